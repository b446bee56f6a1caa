import type { Content } from '../../base/files/content.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import { escapeText } from '../../base/text/escape.ts';
import { writeM3u } from '../../devices/result-set/playlists/write-m3u.ts';
import { writeXspf } from '../../devices/result-set/playlists/write-xspf.ts';
import type { NewReference } from '../../devices/result-set/reference.ts';
import type { ListingRecord } from '../../operations/listing/record.ts';
import { xmlListing } from '../../operations/listing/xml-listing.ts';
import { notShared, type Reply } from '../http/reply.ts';
import { type Trail, urlOf } from '../http/urls.ts';
import { contentPathOf } from '../share/media.ts';
import { describeItems, type Row } from '../share/rows.ts';
import type { Item, Shared } from '../share/share.ts';
import { tracksOf } from '../share/tracks.ts';
import type { Visit } from '../visit.ts';

/** Every chunk is whole lines, which lets a filter rewrite them one chunk at a time. */
type Writer = (visit: Visit, folder: Shared) => Promise<Content>;

const LISTS = new Map<string, { readonly type: string; readonly write: Writer }>([
  ['playlist.m3u8', { type: 'audio/x-mpegurl', write: playlistBy(writeM3u) }],
  ['playlist.xspf', { type: 'application/xspf+xml', write: playlistBy(writeXspf) }],
  ['listing.xml', { type: 'application/xml', write: writeListing }],
]);

/** The trail is a folder's, followed by the name of one of its lists. */
export async function serveList(visit: Visit, trail: Trail): Promise<Reply> {
  const list = LISTS.get(trail.at(-1) ?? '');
  const folder = await visit.share.open(trail.slice(0, -1));
  if (!list || folder.kind !== 'folder') throw notShared();
  const headers = { 'content-type': `${list.type}; charset=utf-8` };
  return { status: 200, headers, body: await list.write(visit, folder) };
}

function addressOf(item: Item, { origin, relay }: Visit): string {
  const path =
    item.kind === 'folder' ? urlOf('list', [...item.trail, 'listing.xml']) : contentPathOf(item, relay);
  return path ? origin + path : (item.remote ?? '');
}

function playlistBy(write: typeof writeM3u): Writer {
  return async (visit, folder) => {
    const entries: NewReference[] = [];
    for await (const items of inSlices(await tracksOf(visit.share, folder, visit.signal), visit.signal)) {
      for (const item of items) {
        // Without a title, a player would show the URL, session and all.
        const track = { ...item.track, title: item.track?.title ?? escapeText(item.name) };
        entries.push({ name: item.name, kind: 'file', handle: '', path: addressOf(item, visit), track });
      }
    }
    return write(entries, { title: escapeText(folder.name || visit.share.title), urlOf: ({ path }) => path });
  };
}

async function writeListing(visit: Visit, folder: Shared): Promise<Content> {
  const { share, query, signal } = visit;
  const recordOf = (row: Row): ListingRecord => ({
    name: row.name,
    kind: row.kind,
    size: row.stat?.size ?? null,
    mtime: row.stat ? new Date(row.stat.mtimeMs).toJSON() : null,
    location: addressOf(row, visit),
    missing: row.stat || row.remote ? undefined : true,
  });
  const records = (await describeItems(share, await share.list(folder), signal)).map(recordOf);
  const location = `/${folder.trail.join('/')}`;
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
