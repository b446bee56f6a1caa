import type { IncomingMessage, ServerResponse } from 'node:http';
import { describeError } from '../base/errors/describe.ts';
import { codeOf, isCancellation } from '../base/errors/failure.ts';
import { encodePath } from '../base/text/percent.ts';
import type { Door } from './access/door.ts';
import { type Binding, isOwnHost } from './access/host.ts';
import { isFromOtherUser } from './access/peer.ts';
import { runFilters } from './filters/chain.ts';
import { FILTERS } from './filters/filters.ts';
import { rejectionOf } from './http/errors.ts';
import { Rejection, withHeaders } from './http/reply.ts';
import { send } from './http/send.ts';
import { parsePath } from './http/urls.ts';
import { errorReply } from './pages/error.ts';
import { route } from './routes/route.ts';
import type { Permits, Site, Visit } from './visit.ts';

const MAX_HEADERS = 64;

export interface Reception {
  readonly site: Site;
  readonly permits: Permits;
  readonly door: Door;
  readonly binding: Binding;
  readonly ownUserOnly: boolean;
}

/** One request, from the checks to the last byte. Never rejects. */
export async function respond(reception: Reception, request: IncomingMessage, response: ServerResponse) {
  const over = new AbortController();
  response.on('close', () => over.abort());
  let visit: Visit | undefined;
  try {
    visit = await admit(reception, request, over.signal);
    keepUnlocked(visit);
    const reply = await runFilters(FILTERS, visit, route);
    await send(visit.newCookie ? withHeaders(reply, { 'set-cookie': visit.newCookie }) : reply, response);
  } catch (error) {
    const rejection = rejectionOf(error);
    if (rejection.status === 500 && !isHangUp(error))
      reception.site.workspace.warn(`Sharing: ${describeError(error)}`);
    if (response.headersSent) return void response.destroy();
    // A stranger's request is not read to its end.
    const reply = withHeaders(errorReply(rejection, request, visit), visit ? {} : { connection: 'close' });
    await send(reply, response);
  }
}

async function admit(reception: Reception, request: IncomingMessage, signal: AbortSignal): Promise<Visit> {
  const { site, permits, door, binding } = reception;
  if (request.rawHeaders.length > 2 * MAX_HEADERS) {
    throw new Rejection(431, `A request can have ${MAX_HEADERS} headers at most.`);
  }
  const [host = '', ...otherHosts] = request.headersDistinct.host ?? [];
  if (otherHosts.length > 0 || !isOwnHost(host, binding)) {
    throw new Rejection(403, 'Purser does not answer to this host name. Use the address that it shows.');
  }
  if (reception.ownUserOnly && (await isFromOtherUser(request.socket))) {
    throw new Rejection(403, 'This address works only for programs of the user who runs Purser.');
  }
  const [, sent = '', search] = /^([^?]*)(.*)$/s.exec(request.url ?? '') ?? [];
  const query = new URLSearchParams(search);
  const admission = await door.admit(request, sent, query);
  const path = encodePath(`/${parsePath(sent).join('/')}`);
  return {
    ...site,
    ...permits,
    ...admission,
    request,
    path,
    query,
    origin: `http://${host.toLowerCase()}`,
    signal,
  };
}

/** A vault is in use while its playlist is, also during the tracks that lie elsewhere. */
function keepUnlocked({ workspace, share }: Site): void {
  for (const device of workspace.devices().filter(share.needs)) device.stat('/').catch(() => {});
}

function isHangUp(error: unknown): boolean {
  // A pipeline reports the closed connection and the read that this cancelled as one.
  if (error instanceof AggregateError) return error.errors.every(isHangUp);
  return (
    isCancellation(error) ||
    ['ERR_STREAM_PREMATURE_CLOSE', 'ERR_STREAM_UNABLE_TO_PIPE', 'ECONNRESET'].includes(codeOf(error) ?? '')
  );
}
