import { html } from 'hono/html';
import type { Cookie } from 'tough-cookie';
import type { Reply } from '../http/reply.ts';
import type { RequestContext } from '../request-context.ts';
import { formAction, label, renderPage } from './layout.ts';

export function cookiesPage(context: RequestContext, cookies: readonly Cookie[]): Reply {
  const rows = cookies.map(
    ({
      domain,
      path,
      key,
      value,
    }) => html`<li><form class="padded" method="post" action="${formAction('/cookies', context)}">
<input type="hidden" name="domain" value="${domain}"><input type="hidden" name="path" value="${path}">
<input type="hidden" name="name" value="${key}">
<strong>${label(key)}</strong> <small>${label(`${domain}${path}`)}</small>
<div class="bar"><input type="text" name="value" value="${value}" aria-label="Value of ${key}" autocomplete="off">
<button>Save</button><button name="delete">Delete</button></div>
</form></li>`,
  );
  return renderPage({
    title: 'Cookies of remote servers',
    summary: 'Kept for this session, and sent back only to the server that set them.',
    above: [{ name: context.share.title, segments: [] }],
    content:
      rows.length > 0
        ? html`<ul class="card">${rows}</ul>`
        : html`<p class="card empty">None yet. They appear here when a remote track sets them.</p>`,
  });
}
