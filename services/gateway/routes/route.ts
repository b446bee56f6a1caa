import { notShared, Rejection, type Reply } from '../http/reply.ts';
import { parsePath, type Trail } from '../http/urls.ts';
import type { Visit } from '../visit.ts';
import { browse, play } from './browse.ts';
import { serveFile } from './files.ts';
import { serveList } from './lists.ts';

type Handler = (visit: Visit, trail: Trail) => Promise<Reply>;

const ROUTES = new Map<string, { readonly get: Handler; readonly post?: Handler }>([
  ['browse', { get: browse, post: async (...args) => (await import('./upload.ts')).receiveUpload(...args) }],
  ['files', { get: serveFile }],
  ['play', { get: play }],
  ['list', { get: serveList }],
  ['relay', { get: async (...args) => (await import('./relay.ts')).relayTrack(...args) }],
  [
    'cookies',
    {
      get: async (visit) => (await import('./cookies.ts')).showCookies(visit),
      post: async (visit) => (await import('./cookies.ts')).changeCookie(visit),
    },
  ],
]);

export async function route(visit: Visit): Promise<Reply> {
  const [section = 'browse', ...trail] = parsePath(visit.path);
  const handlers = ROUTES.get(section);
  if (!handlers) throw notShared();
  const { method } = visit.request;
  if (method === 'GET' || method === 'HEAD') return handlers.get(visit, trail);
  if (method === 'POST' && handlers.post) return handlers.post(visit, trail);
  throw new Rejection(405, 'Nothing can be changed in this way.', { allow: 'GET, HEAD' });
}
