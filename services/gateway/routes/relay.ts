import type { IncomingHttpHeaders } from 'node:http';
import { codeOf } from '../../base/errors/failure.ts';
import { notShared, Rejection, type Reply, typeOf, withHeaders } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import { jarOf } from '../relay/cookie-jars.ts';
import { fetchUpstream } from '../relay/upstream.ts';
import type { RequestContext } from '../request-context.ts';

// Only these cross the relay: no cookie, credential or address of one side reaches the other.
const OUTWARD_ON_GET = ['range', 'if-range'];
const OUTWARD = ['if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since'];
const INWARD = [
  'content-type',
  'content-length',
  'content-range',
  'content-encoding',
  'accept-ranges',
  'etag',
  'last-modified',
];
const PASSED_ON = [200, 206, 304, 412, 416];

/** The address comes from the shared set alone. Nothing in the request can name one. */
export async function relayTrack(
  { share, relay, request, session, signal }: RequestContext,
  segments: Segments,
): Promise<Reply> {
  const listed = relay && share.remote(segments)?.remote;
  if (!listed) throw notShared();
  const outward = request.method === 'GET' ? [...OUTWARD, ...OUTWARD_ON_GET] : OUTWARD;
  const headers = { ...pick(request.headers, outward), 'user-agent': 'Purser' };
  const jar = jarOf(session);
  const answer = await fetchUpstream(listed, { method: request.method, headers, jar, signal }).catch(
    (error) => {
      if (error instanceof Rejection) throw error;
      throw new Rejection(502, `The remote server could not be reached (${codeOf(error) ?? 'no answer'}).`);
    },
  );
  const status = answer.statusCode ?? 0;
  if (!PASSED_ON.includes(status))
    throw new Rejection(502, `The remote server answered with status ${status}.`);
  if (status > 206) return { status, headers: pick(answer.headers, ['content-range', 'etag']) };
  const reply = { status, headers: pick(answer.headers, INWARD), body: answer };
  // A browser would obey a second type hidden among the parameters, which the filters do not see.
  return withHeaders(reply, { 'content-type': typeOf(reply) || 'application/octet-stream' });
}

function pick(headers: IncomingHttpHeaders, names: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    names.filter((name) => headers[name]).map((name) => [name, String(headers[name])]),
  );
}
