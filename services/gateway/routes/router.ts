import { notShared, Rejection, type Reply } from '../http/reply.ts';
import { parsePath, type Segments } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import { browse, play } from './browse.ts';
import { serveFile } from './files.ts';
import { serveList } from './lists.ts';
import { serveCover, serveTags } from './tags.ts';

type Handler = (context: RequestContext, segments: Segments) => Promise<Reply>;

const ROUTES = new Map<string, { readonly get: Handler; readonly post?: Handler }>([
  ['browse', { get: browse, post: async (...args) => (await import('./upload.ts')).receiveUpload(...args) }],
  ['files', { get: serveFile }],
  ['play', { get: play }],
  ['list', { get: serveList }],
  ['tags', { get: serveTags }],
  ['cover', { get: serveCover }],
  ['zip', { get: async (...args) => (await import('./zip.ts')).serveZip(...args) }],
  ['relay', { get: async (...args) => (await import('./relay.ts')).relayTrack(...args) }],
  [
    'cookies',
    {
      get: async (context) => (await import('./cookies.ts')).showCookies(context),
      post: async (context) => (await import('./cookies.ts')).changeCookie(context),
    },
  ],
]);

export async function route(context: RequestContext): Promise<Reply> {
  const [section = 'browse', ...segments] = parsePath(context.path);
  const handlers = ROUTES.get(section);
  if (!handlers) throw notShared();
  const { method } = context.request;
  if (method === 'GET' || method === 'HEAD') return handlers.get(context, segments);
  if (method === 'POST' && handlers.post) return handlers.post(context, segments);
  throw new Rejection(405, 'Nothing can be changed in this way.', { allow: 'GET, HEAD' });
}
