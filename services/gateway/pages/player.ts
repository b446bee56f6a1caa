import { randomInt } from 'node:crypto';
import { html, raw } from 'hono/html';
import { escapeText } from '../../base/text/escape.ts';
import { formatCount, formatDuration } from '../../base/text/quantities.ts';
import type { Reply } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import type { OpenEntry, ShareEntry } from '../share/share.ts';
import type { Tagged } from '../share/tags.ts';
import { contentPathOf, mediumOf } from '../share/tracks.ts';
import { icon, type Markup, renderPage } from './layout.ts';
import { type Paged, pager } from './paging.ts';

type TaggedEntry = ShareEntry & Tagged;

const MAX_TAG_LENGTH = 300;

/** The words for a track. Each goes into the element whose `data-shows` names it, here or by the script. */
export function captionOf({ name, track, hasCover = false }: TaggedEntry) {
  const [title = '', artist = '', album = ''] = [track?.title, track?.artist, track?.album].map((tag) =>
    escapeText((tag ?? '').slice(0, MAX_TAG_LENGTH)),
  );
  const length = track?.durationMs ? formatDuration(track.durationMs) : '';
  const joined = (separator: string, ...parts: string[]) => parts.filter(Boolean).join(separator);
  return {
    ...{ title: title || escapeText(name), artist, album, length, hasCover },
    credits: joined(' · ', artist, album),
    summary: joined(' · ', title && joined(' - ', artist, title), length),
  };
}

/** Attributes by which the script knows a track, or that it must still ask for its tags. */
export function trackData(entry: TaggedEntry): Markup {
  return html` data-track="${JSON.stringify(captionOf(entry))}"${entry.isPending && raw(' data-pending')}`;
}

/** The cover and the words of the track that plays. */
export function nowPlaying(entry: TaggedEntry): Markup {
  const { title, credits, hasCover } = captionOf(entry);
  return html`<div id="now" aria-live="polite">
<span class="cover">${icon('audio')}<img alt=""${hasCover ? html` src="${urlOf('cover', entry.segments)}"` : raw(' hidden')}></span>
<p><bdi id="playing" data-shows="title">${title}</bdi><bdi class="soft" data-shows="credits">${credits}</bdi></p>
</div>`;
}

export const TROUBLE = html`<p id="trouble" class="card padded notice" role="alert" hidden></p>`;

/** Without scripts it plays the first track, and each row opens its own. `seed` is that of a shuffled order. */
export function playerPage(
  context: RequestContext,
  folder: OpenEntry,
  page: Paged<TaggedEntry>,
  seed?: number,
): Reply {
  const { share } = context;
  const [first] = page.items;
  const url = urlOf('play', folder.segments);
  const isAllHere = page.items.length === page.total && !seed;
  const shuffle = html`<a id="shuffle" class="button" role="button" aria-pressed="${String(Boolean(seed))}" title="Key: S" href="${seed ? url : `${url}?shuffle=${randomInt(1, 1e9)}`}"${isAllHere && raw(' data-in-place')}>${icon('shuffle')}Shuffle</a>`;
  return renderPage({
    title: 'Play all',
    summary: formatCount(page.total, 'track'),
    above: [
      ...share.ancestors(folder.segments),
      { name: folder.name || share.title, segments: folder.segments },
    ],
    content: first
      ? html`${player(context, first, page, shuffle)}${pager(seed ? `${url}?shuffle=${seed}` : url, page)}`
      : html`<p class="card empty">There is no sound or video here.</p>`,
  });
}

function player(
  { relay }: RequestContext,
  first: TaggedEntry,
  { items, offset }: Paged<TaggedEntry>,
  shuffle: Markup,
): Markup {
  const source = contentPathOf(first, relay);
  const media = items.some((item) => mediumOf(item) === 'video')
    ? html`<video controls autoplay playsinline src="${source}"></video>`
    : html`<audio controls autoplay src="${source}"></audio>`;
  const rows = items.map((item, index) => {
    const { title, credits, length } = captionOf(item);
    return html`<li><a class="row track" href="${contentPathOf(item, relay)}"${trackData(item)}><small>${offset + index + 1}</small><span><bdi data-shows="title">${title}</bdi><small><bdi data-shows="credits">${credits}</bdi></small></span><small data-shows="length">${length}</small></a></li>\n`;
  });
  return html`<div class="stage">${nowPlaying(first)}${media}
<div class="bar"><button id="previous" title="Key: P or Left" hidden>${icon('previous')}Previous</button>${shuffle}<button id="next" title="Key: N or Right" hidden>Next${icon('next')}</button></div>
${TROUBLE}</div>
<ol class="card">${rows}</ol>`;
}
