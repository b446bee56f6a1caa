import type { Content } from '../base/files/content.ts';
import { isSameSecret } from './access/secrets.ts';
import { Rejection, type Reply, redirect, typeOf, withHeaders } from './http/reply.ts';
import type { RequestContext } from './request-context.ts';

/** To refuse, either step throws a `Rejection`. */
export interface Filter {
  readonly path: RegExp;
  /** The content types whose replies go through `rewrite`. All, if left out. */
  readonly type?: RegExp;
  /** A reply from here takes the place of the route's. */
  answer?(context: RequestContext): Reply | undefined;
  rewrite?(reply: Reply, context: RequestContext): Reply;
}

/** Asks the filters in order for an early answer, else the route, then lets them rewrite in the same order. */
export async function runFilters(
  chain: readonly Filter[],
  context: RequestContext,
  route: (context: RequestContext) => Promise<Reply>,
) {
  const filters = chain.filter(({ path }) => path.test(context.path));
  let reply: Reply | undefined;
  for (const filter of filters) reply ??= filter.answer?.(context);
  reply ??= await route(context);
  for (const { type, rewrite } of filters) {
    if (rewrite && (type?.test(typeOf(reply)) ?? true)) reply = rewrite(reply, context);
  }
  return reply;
}

const sameOriginWrites: Filter = {
  path: /^/,
  answer({ request, origin, query, session }) {
    const from = request.headers.origin;
    if (request.method === 'GET' || request.method === 'HEAD') return undefined;
    // Browsers name an origin on every write. Other clients are not steered by foreign pages.
    if (from === undefined || from === origin) return undefined;
    // A page that sends no referrer posts as "null", just as a sandboxed one does. Ours know the key.
    if (from === 'null' && isSameSecret(query.get('form') ?? '', session.formKey)) return undefined;
    throw new Rejection(403, 'This request came from another site. Use the form on the page itself.');
  },
};

/** Swaps the token for a session, and drops that from the address too once the cookie has come back. */
const cleanAddress: Filter = {
  path: /^\/($|browse|play|cookies)/,
  answer({ request, path, query, hasCookie }) {
    if (request.method === 'POST') return undefined;
    if (!query.has('token') && !(hasCookie && query.has('session'))) return undefined;
    const clean = new URLSearchParams([...query].filter(([name]) => name !== 'token' && name !== 'session'));
    return redirect(clean.size > 0 ? `${path}?${clean}` : path);
  },
};

const noRelayedPages: Filter = {
  path: /^\/relay\//,
  type: /html/,
  rewrite() {
    throw new Rejection(502, 'The remote server sent a web page instead of the track. It may want a cookie.');
  },
};

const SANDBOX =
  "default-src 'self' data:; script-src 'none'; style-src 'self' 'unsafe-inline'; frame-ancestors 'self'";

/** For every type but those known to run nothing. */
const sandbox: Filter = {
  path: /^\/(files|relay)\//,
  type: /^(?!(audio|video|image)\/[\w.-]+$|text\/plain$|application\/pdf$)/,
  rewrite(reply, { request, query }) {
    // In a preview the page keeps its origin, so that its own styles and images load. It still runs nothing.
    const inPreview = query.has('preview') || request.headers['sec-fetch-dest'] === 'iframe';
    const flags = inPreview ? ' allow-same-origin' : '';
    return withHeaders(reply, {
      'content-security-policy': `sandbox${flags}; ${SANDBOX}`,
      vary: 'sec-fetch-dest',
    });
  },
};

// Names are escaped in all that the gateway writes, so only a real link can look like one.
const PAGE_LINK = /(?<= (?:href|src|action)=")\/[^"]*/g;
const LIST_LINK = /(?<=^|<location>|<image>|^#EXTIMG:| location=")http:\/\/[^\s<"]+/gm;

/** Writes the session into the gateway's own links. Shared files never get it: they could pass it on. */
const sessionLinks: Filter = {
  path: /^(?!\/(files|relay)\/)/,
  rewrite(reply, context) {
    const { body, headers } = reply;
    // Whatever the client: a browser fetches a playlist to hand it to a player, which has no cookie.
    if (context.path.startsWith('/list/') && typeof body === 'object')
      return { ...reply, body: linkList(body, context) };
    if (context.hasCookie) return reply;
    if (headers.location) return withHeaders(reply, { location: link(headers.location, context, '&') });
    if (typeof body !== 'string' || typeOf(reply) !== 'text/html') return reply;
    return { ...reply, body: body.replace(PAGE_LINK, (url) => link(url, context, '&amp;')) };
  },
};

async function* linkList(lines: Content, context: RequestContext): Content {
  const linkOwn = (url: string) => (url.startsWith(`${context.origin}/`) ? link(url, context, '&amp;') : url);
  for await (const chunk of lines)
    yield Buffer.from(Buffer.from(chunk).toString().replace(LIST_LINK, linkOwn));
}

function link(url: string, { session }: RequestContext, ampersand: string): string {
  return `${url}${url.includes('?') ? ampersand : '?'}session=${session.id}`;
}

/** Session links come last, so that they reach whatever the others wrote. */
export const FILTERS: readonly Filter[] = [
  sameOriginWrites,
  cleanAddress,
  noRelayedPages,
  sandbox,
  sessionLinks,
];
