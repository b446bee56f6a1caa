import { isSameSecret } from '../access/secrets.ts';
import { Rejection, redirect, withHeaders } from '../http/reply.ts';
import type { Filter } from './chain.ts';
import { sessionLinks } from './session-links.ts';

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

/** Session links come last, so that they reach whatever the others wrote. */
export const FILTERS: readonly Filter[] = [
  sameOriginWrites,
  cleanAddress,
  noRelayedPages,
  sandbox,
  sessionLinks,
];
