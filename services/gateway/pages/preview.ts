import { html } from 'hono/html';
import type { Stat } from '../../base/files/entry.ts';
import { escapeText } from '../../base/text/escape.ts';
import { formatDate, formatNumber, formatSize } from '../../base/text/quantities.ts';
import type { Reply } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import type { ShareEntry } from '../share/share.ts';
import type { Tagged } from '../share/tags.ts';
import { contentPathOf, mediumOf, titleOf } from '../share/tracks.ts';
import { label, type Markup, renderPage } from './layout.ts';
import { stepper } from './paging.ts';
import { nowPlaying, TROUBLE, trackData } from './player.ts';

export interface Text {
  readonly content: string;
  readonly shownBytes: number;
}

export interface Preview {
  readonly item: ShareEntry & Tagged;
  readonly stat?: Stat;
  readonly text?: Text;
  readonly previous?: ShareEntry;
  readonly next?: ShareEntry;
  /** The nearest ones that play, past pictures and other files. */
  readonly previousTrack?: ShareEntry;
  readonly nextTrack?: ShareEntry;
  readonly position: number;
  readonly count: number;
}

export function previewPage({ share, relay }: RequestContext, preview: Preview): Reply {
  const { item, stat, previous, next, position, count } = preview;
  const source = contentPathOf(item, relay);
  const facts = stat ? [formatSize(stat.size), formatDate(stat.mtimeMs)] : ['Remote track'];
  const steps = stepper({
    previous: previous && urlOf('browse', previous.segments),
    next: next && urlOf('browse', next.segments),
    position: `${formatNumber(position)} of ${formatNumber(count)}`,
  });
  return renderPage({
    title: item.name,
    summary: [mediumOf(item) !== 'audio' || !source ? titleOf(item) : '', ...facts]
      .filter(Boolean)
      .join(' · '),
    above: share.ancestors(item.segments),
    content: html`
${count > 1 && steps}
${source ? view(preview, source) : html`<p class="card empty">This track is on another server, and is not relayed:<br>${label(item.remote ?? '')}</p>`}
${stat && html`<p class="bar"><a class="button main" href="${source}?download">Download</a><a class="button" href="${source}">Open by itself</a></p>`}`,
  });
}

function view({ item, stat, text, previousTrack, nextTrack }: Preview, source: string): Markup {
  const link = (id: string, track?: ShareEntry) =>
    track && html`<a id="${id}" href="${urlOf('browse', track.segments)}" hidden></a>`;
  const playing = html`${TROUBLE}${link('previous', previousTrack)}${link('next', nextTrack)}`;
  const name = escapeText(item.name);
  if (text) return textView(text, stat?.size ?? 0);
  switch (mediumOf(item)) {
    case 'audio':
      return html`<div class="card padded single"${trackData(item)}>${nowPlaying(item)}<audio controls autoplay src="${source}"></audio></div>${playing}`;
    case 'video':
      return html`<video class="card" controls autoplay playsinline src="${source}"${trackData(item)}></video>${playing}`;
    case 'image':
      return html`<div class="card"><img alt="${name}" src="${source}"></div>`;
    case 'html':
      return html`<iframe class="card" title="${name}" sandbox="allow-same-origin" src="${source}?preview"></iframe>`;
    default:
      return html`<p class="card empty">There is no preview of this kind of file.</p>`;
  }
}

function textView({ content, shownBytes }: Text, size: number): Markup {
  if (size === 0) return html`<p class="card empty">This file is empty.</p>`;
  return html`<pre class="card padded">\n${content.replace(/[^\t\r\n]+/g, escapeText)}</pre>
${shownBytes < size && html`<p class="soft">This is the first ${formatSize(shownBytes)}. Download the file for the rest.</p>`}`;
}
