import { html } from 'hono/html';
import { formatCount, formatDate, formatSize } from '../../base/text/quantities.ts';
import type { Reply } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import type { ListedEntry, OpenEntry } from '../share/share.ts';
import type { Tagged } from '../share/tags.ts';
import { isPlayable, mediumOf } from '../share/tracks.ts';
import { formAction, icon, label, type Markup, renderPage } from './layout.ts';
import { type Paged, pager } from './paging.ts';
import { captionOf, trackData } from './player.ts';

export function listingPage(
  context: RequestContext,
  folder: OpenEntry,
  page: Paged<ListedEntry & Tagged>,
): Reply {
  const { segments } = folder;
  const url = urlOf('browse', segments);
  const list = (name: string) => urlOf('list', [...segments, name]);
  const mayPlay = page.items.some((row) => row.kind === 'folder' || isPlayable(row));
  const uploaded = Number.parseInt(context.query.get('uploaded') ?? '', 10);
  return renderPage({
    title: folder.name || context.share.title,
    summary: formatCount(page.total, 'item'),
    above: context.share.ancestors(segments),
    content: html`
<nav class="bar" aria-label="The whole list">
${mayPlay && html`<a class="button main" href="${urlOf('play', segments)}">${icon('play')}Play all</a>`}
${page.total > 0 && html`<a class="button" href="${urlOf('zip', segments)}">Download as zip</a>`}
${context.relay && html`<a class="button" href="/cookies">Cookies</a>`}
<span class="lists">
<a href="${list('playlist.m3u8')}" title="A playlist for mpv, VLC and most players">M3U8</a>
<a href="${list('playlist.xspf')}" title="A playlist for VLC and others">XSPF</a>
<a href="${list('listing.xml')}" title="This listing, for scripts">XML</a>
</span>
</nav>
${uploaded > 0 && html`<p class="card padded notice" role="status">Uploaded ${formatCount(uploaded, 'file')}.</p>`}
${context.upload && uploadForm(context, url)}
${page.total > 0 ? html`<ol class="card">${page.items.map(row)}</ol>` : html`<p class="card empty">There is nothing here.</p>`}
${pager(url, page)}`,
  });
}

function row(item: ListedEntry & Tagged): Markup {
  const { stat, remote, kind } = item;
  const isTrack = item.track !== undefined || item.isPending === true;
  const words = isTrack && html`<small><bdi data-shows="summary">${captionOf(item).summary}</bdi></small>`;
  const name = html`${icon(kind === 'folder' ? kind : mediumOf(item))}<span>${label(item.name)}${words}</span>`;
  if (!stat && !remote) return html`<li class="row missing">${name}<small>missing</small></li>\n`;
  const size = stat ? kind === 'file' && formatSize(stat.size) : 'remote';
  const facts = html`<small>${size}</small><small class="date">${stat && formatDate(stat.mtimeMs)}</small>`;
  return html`<li><a class="row" href="${urlOf('browse', item.segments)}"${item.isPending && trackData(item)}>${name}${facts}</a></li>\n`;
}

function uploadForm(context: RequestContext, url: string): Markup {
  const limit = formatSize(context.workspace.config.gateway.max_upload_bytes);
  return html`<form class="card padded" method="post" enctype="multipart/form-data" action="${formAction(url, context)}">
<label class="soft" for="files">Add files here, up to ${limit} at a time. Nothing is overwritten.</label>
<div class="bar"><input id="files" type="file" name="file" multiple required><button>Upload</button></div>
</form>`;
}
