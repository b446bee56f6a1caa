import type { IncomingMessage, ServerResponse } from 'node:http';
import { describeError } from '../base/errors/describe.ts';
import { codeOf, isCancellation } from '../base/errors/failure.ts';
import { encodePath } from '../base/text/percent.ts';
import { isFromOtherUser } from '../system/processes/socket-owner.ts';
import type { Authenticator } from './access/authenticate.ts';
import { type Binding, isOwnHost } from './access/host.ts';
import { FILTERS, runFilters } from './filters.ts';
import { Rejection, rejectionOf, withHeaders } from './http/reply.ts';
import { send } from './http/send.ts';
import { parsePath } from './http/urls.ts';
import { errorReply } from './pages/error.ts';
import type { Permissions, RequestContext, Served } from './request-context.ts';
import { route } from './routes/router.ts';

const MAX_HEADERS = 64;

export interface Endpoint {
  readonly served: Served;
  readonly permissions: Permissions;
  readonly authenticator: Authenticator;
  readonly binding: Binding;
  readonly ownUserOnly: boolean;
}

/** One request, from the checks to the last byte. Never rejects. */
export async function respond(endpoint: Endpoint, request: IncomingMessage, response: ServerResponse) {
  const over = new AbortController();
  response.on('close', () => over.abort());
  let context: RequestContext | undefined;
  try {
    context = await checkRequest(endpoint, request, over.signal);
    keepUnlocked(context);
    const reply = await runFilters(FILTERS, context, route);
    await send(context.newCookie ? withHeaders(reply, { 'set-cookie': context.newCookie }) : reply, response);
  } catch (error) {
    const rejection = rejectionOf(error);
    if (rejection.status === 500 && !isHangUp(error))
      endpoint.served.workspace.warn(`Sharing: ${describeError(error)}`);
    if (response.headersSent) return void response.destroy();
    // A stranger's request is not read to its end.
    const reply = withHeaders(
      errorReply(rejection, request, context),
      context ? {} : { connection: 'close' },
    );
    await send(reply, response);
  }
}

async function checkRequest(
  endpoint: Endpoint,
  request: IncomingMessage,
  signal: AbortSignal,
): Promise<RequestContext> {
  const { served, permissions, authenticator, binding } = endpoint;
  if (request.rawHeaders.length > 2 * MAX_HEADERS) {
    throw new Rejection(431, `A request can have ${MAX_HEADERS} headers at most.`);
  }
  const [host = '', ...otherHosts] = request.headersDistinct.host ?? [];
  if (otherHosts.length > 0 || !isOwnHost(host, binding)) {
    throw new Rejection(403, 'Purser does not answer to this host name. Use the address that it shows.');
  }
  if (endpoint.ownUserOnly && (await isFromOtherUser(request.socket))) {
    throw new Rejection(403, 'This address works only for programs of the user who runs Purser.');
  }
  const [, sent = '', search] = /^([^?]*)(.*)$/s.exec(request.url ?? '') ?? [];
  const query = new URLSearchParams(search);
  const authentication = await authenticator.authenticate(request, sent, query);
  const path = encodePath(`/${parsePath(sent).join('/')}`);
  return {
    ...served,
    ...permissions,
    ...authentication,
    request,
    path,
    query,
    origin: `http://${host.toLowerCase()}`,
    signal,
  };
}

/** A vault is in use while its playlist is, also during the tracks that lie elsewhere. */
function keepUnlocked({ workspace, share }: Served): void {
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
