import type { Content } from '../../base/files/content.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import { escapeText } from '../../base/text/escape.ts';
import { writeM3u } from '../../devices/result-set/playlists/write-m3u.ts';
import { writeXspf } from '../../devices/result-set/playlists/write-xspf.ts';
import type { NewReference } from '../../devices/result-set/reference.ts';
import type { ListingRecord } from '../../operations/listing/record.ts';
import { xmlListing } from '../../operations/listing/xml-listing.ts';
import { notShared, type Reply } from '../http/reply.ts';
import { type Segments, urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import { type ListedEntry, type OpenEntry, type ShareEntry, statEntries } from '../share/share.ts';
import { withTags } from '../share/tags.ts';
import { contentPathOf, tracksOf } from '../share/tracks.ts';

/** Every chunk is whole lines, which lets a filter rewrite them one chunk at a time. */
type Writer = (context: RequestContext, folder: OpenEntry) => Promise<Content>;

// Players give up on a server that is silent for much longer.
const TAGS_PATIENCE_MS = 4000;

const LISTS = new Map<string, { readonly type: string; readonly write: Writer }>([
  ['playlist.m3u8', { type: 'audio/x-mpegurl', write: playlistBy(writeM3u) }],
  ['playlist.xspf', { type: 'application/xspf+xml', write: playlistBy(writeXspf) }],
  ['listing.xml', { type: 'application/xml', write: writeListing }],
]);

/** The segments are a folder's, followed by the name of one of its lists. */
export async function serveList(context: RequestContext, segments: Segments): Promise<Reply> {
  const list = LISTS.get(segments.at(-1) ?? '');
  const folder = await context.share.open(segments.slice(0, -1));
  if (!list || folder.kind !== 'folder') throw notShared();
  const headers = { 'content-type': `${list.type}; charset=utf-8` };
  return { status: 200, headers, body: await list.write(context, folder) };
}

function addressOf(item: ShareEntry, { origin, relay }: RequestContext): string {
  const path =
    item.kind === 'folder' ? urlOf('list', [...item.segments, 'listing.xml']) : contentPathOf(item, relay);
  return path ? origin + path : (item.remote ?? '');
}

function playlistBy(write: typeof writeM3u): Writer {
  return async (context, folder) => {
    const entries: NewReference[] = [];
    const tracks = await withTags(
      context,
      await tracksOf(context.share, folder, context.signal),
      TAGS_PATIENCE_MS,
    );
    for await (const items of inSlices(tracks, context.signal)) {
      for (const item of items) {
        // Without a title, a player would show the URL, session and all.
        const track = { ...item.track, title: item.track?.title ?? escapeText(item.name) };
        const cover = context.origin + urlOf('cover', item.segments);
        const extras = item.hasCover
          ? { m3u: [`#EXTIMG:${cover}`], xspf: [`<image>${cover}</image>`] }
          : undefined;
        entries.push({
          name: item.name,
          kind: 'file',
          handle: '',
          path: addressOf(item, context),
          track,
          extras,
        });
      }
    }
    return write(entries, {
      title: escapeText(folder.name || context.share.title),
      urlOf: ({ path }) => path,
    });
  };
}

async function writeListing(context: RequestContext, folder: OpenEntry): Promise<Content> {
  const { share, query, signal } = context;
  const recordOf = (row: ListedEntry): ListingRecord => ({
    name: row.name,
    kind: row.kind,
    size: row.stat?.size ?? null,
    mtime: row.stat ? new Date(row.stat.mtimeMs).toJSON() : null,
    location: addressOf(row, context),
    missing: row.stat || row.remote ? undefined : true,
  });
  const records = (await statEntries(share, await share.list(folder), signal)).map(recordOf);
  const location = `/${folder.segments.join('/')}`;
  return inChunks(xmlListing(records, { location, filter: query.get('filter') ?? undefined }));
}

async function* inChunks(lines: Iterable<string>): Content {
  let text = '';
  for (const line of lines) {
    text += `${line}\n`;
    if (text.length < 64 * 1024) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(text);
}
