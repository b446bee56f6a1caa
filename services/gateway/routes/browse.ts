import { collect } from '../../base/files/content.ts';
import { decodeAll, detectEncoding, LONGEST_CHARACTER } from '../../viewing/text/encodings.ts';
import { notShared, type Reply } from '../http/reply.ts';
import type { Trail } from '../http/urls.ts';
import { listingPage } from '../pages/listing.ts';
import { pageOf } from '../pages/paging.ts';
import { playerPage } from '../pages/player.ts';
import { previewPage, type Text } from '../pages/preview.ts';
import { contentPathOf, isPlayable, mediumOf } from '../share/media.ts';
import { readShared } from '../share/read-shared.ts';
import { describeItems } from '../share/rows.ts';
import type { Item, Shared } from '../share/share.ts';
import { tracksOf } from '../share/tracks.ts';
import type { Visit } from '../visit.ts';

const PREVIEW_BYTES = 256 * 1024;

export async function browse(visit: Visit, trail: Trail): Promise<Reply> {
  const { share, query } = visit;
  const remote = share.remote(trail);
  if (remote) return previewPage(visit, { item: remote, ...(await neighboursOf(visit, trail)) });
  const item = await share.open(trail);
  if (item.kind === 'folder') {
    const page = pageOf(await share.list(item), query);
    return listingPage(visit, item, { ...page, items: await describeItems(share, page.items, visit.signal) });
  }
  const text = await textOf(item, visit.signal);
  return previewPage(visit, { item, stat: item.stat, text, ...(await neighboursOf(visit, trail)) });
}

export async function play(visit: Visit, trail: Trail): Promise<Reply> {
  const folder = await visit.share.open(trail);
  if (folder.kind !== 'folder') throw notShared();
  const tracks = await tracksOf(visit.share, folder, visit.signal);
  const playable = tracks.filter((item) => isPlayable(item) && contentPathOf(item, visit.relay));
  return playerPage(visit, folder, pageOf(playable, visit.query));
}

async function neighboursOf({ share }: Visit, trail: Trail) {
  const folder = await share.open(share.ancestors(trail).at(-1)?.trail ?? []);
  const files = (await share.list(folder).catch((): Item[] => [])).filter(({ kind }) => kind !== 'folder');
  const index = files.findIndex((file) => file.trail.every((name, depth) => name === trail[depth]));
  return { previous: files[index - 1], next: files[index + 1], position: index + 1, count: files.length };
}

/** The start of a file that turns out to be text. A name ending in .ts may be video or source. */
async function textOf(file: Shared, signal: AbortSignal): Promise<Text | undefined> {
  if (mediumOf(file) !== 'other' && !/\.[cm]?ts$/i.test(file.name)) return undefined;
  const head = await collect(readShared(file, { start: 0, end: PREVIEW_BYTES + LONGEST_CHARACTER }, signal));
  const { encoding, isBinary } = detectEncoding(head);
  if (isBinary || head.toString('latin1', 0, 5) === '%PDF-') return undefined;
  const shown = head.subarray(0, encoding.boundaryFrom(head, PREVIEW_BYTES));
  return { content: decodeAll(shown, encoding), shownBytes: shown.length };
}
