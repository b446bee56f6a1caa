import { type IncomingMessage, STATUS_CODES } from 'node:http';
import { html } from 'hono/html';
import { escapeText } from '../../base/text/escape.ts';
import { type Rejection, type Reply, textReply, withHeaders } from '../http/reply.ts';
import type { RequestContext } from '../request-context.ts';
import { renderPage } from './layout.ts';

/** A page for a browser, one line for anything else. Only a visitor who was let in gets a way back. */
export function errorReply(
  { status, message, headers }: Rejection,
  request: IncomingMessage,
  context?: RequestContext,
): Reply {
  const text = escapeText(message);
  const top = context && (context.hasCookie ? '/' : `/?session=${context.session.id}`);
  const reply = request.headers.accept?.includes('text/html')
    ? renderPage({
        title: STATUS_CODES[status] ?? 'Error',
        content: html`<p class="card padded notice" role="alert">${text}</p>
${top && html`<p class="bar"><a class="button" href="${top}">Back to the files</a></p>`}`,
      })
    : textReply('text/plain', `${text}\n`);
  return withHeaders({ ...reply, status }, headers);
}
