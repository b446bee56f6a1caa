import type { Content } from '../../base/files/content.ts';
import { typeOf, withHeaders } from '../http/reply.ts';
import type { Visit } from '../visit.ts';
import type { Filter } from './chain.ts';

// Names are escaped in all that the gateway writes, so only a real link can look like one.
const PAGE_LINK = /(?<= (?:href|src|action)=")\/[^"]*/g;
const LIST_LINK = /(?<=^|<location>| location=")http:\/\/[^\s<"]+/gm;

/** Writes the session into the gateway's own links. Shared files never get it: they could pass it on. */
export const sessionLinks: Filter = {
  path: /^(?!\/(files|relay)\/)/,
  rewrite(reply, visit) {
    const { body, headers } = reply;
    // Whatever the client: a browser fetches a playlist to hand it to a player, which has no cookie.
    if (visit.path.startsWith('/list/') && typeof body === 'object')
      return { ...reply, body: linkList(body, visit) };
    if (visit.hasCookie) return reply;
    if (headers.location) return withHeaders(reply, { location: link(headers.location, visit, '&') });
    if (typeof body !== 'string' || typeOf(reply) !== 'text/html') return reply;
    return { ...reply, body: body.replace(PAGE_LINK, (url) => link(url, visit, '&amp;')) };
  },
};

async function* linkList(lines: Content, visit: Visit): Content {
  const linkOwn = (url: string) => (url.startsWith(`${visit.origin}/`) ? link(url, visit, '&amp;') : url);
  for await (const chunk of lines)
    yield Buffer.from(Buffer.from(chunk).toString().replace(LIST_LINK, linkOwn));
}

function link(url: string, { session }: Visit, ampersand: string): string {
  return `${url}${url.includes('?') ? ampersand : '?'}session=${session.id}`;
}
