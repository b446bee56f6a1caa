import { html } from 'hono/html';
import { escapeText } from '../../base/text/escape.ts';
import { formatCount, formatDuration } from '../../base/text/quantities.ts';
import type { Reply } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import type { OpenEntry, ShareEntry } from '../share/share.ts';
import { contentPathOf, mediumOf, titleOf } from '../share/tracks.ts';
import { label, type Markup, renderPage } from './layout.ts';
import { type Paged, pager } from './paging.ts';

/** Without scripts it plays the first track, and each row opens its own. */
export function playerPage(context: RequestContext, folder: OpenEntry, page: Paged<ShareEntry>): Reply {
  const { share } = context;
  const [first] = page.items;
  return renderPage({
    title: 'Play all',
    summary: formatCount(page.total, 'track'),
    above: [
      ...share.ancestors(folder.segments),
      { name: folder.name || share.title, segments: folder.segments },
    ],
    content: first
      ? html`${player(context, first, page)}${pager(urlOf('play', folder.segments), page)}`
      : html`<p class="card empty">There is no sound or video here.</p>`,
  });
}

function player({ relay }: RequestContext, first: ShareEntry, { items, offset }: Paged<ShareEntry>): Markup {
  const source = contentPathOf(first, relay);
  const media = items.some((item) => mediumOf(item) === 'video')
    ? html`<video controls autoplay playsinline src="${source}"></video>`
    : html`<audio controls autoplay src="${source}"></audio>`;
  const rows = items.map((item, index) => {
    const duration = item.track?.durationMs ? formatDuration(item.track.durationMs) : '';
    return html`<li><a class="row track" href="${contentPathOf(item, relay)}"><small>${offset + index + 1}</small>${label(titleOf(item) || item.name)}<small>${duration}</small></a></li>\n`;
  });
  return html`<div class="stage">${media}<p id="playing" aria-live="polite">${escapeText(titleOf(first) || first.name)}</p></div>
<ol class="card">${rows}</ol>`;
}
