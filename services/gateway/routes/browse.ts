import { collect } from '../../base/files/content.ts';
import { decodeAll, detectEncoding, LONGEST_CHARACTER } from '../../viewing/text/encodings.ts';
import { notShared, type Reply } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import { listingPage } from '../pages/listing.ts';
import { pageOf } from '../pages/paging.ts';
import { playerPage } from '../pages/player.ts';
import { previewPage, type Text } from '../pages/preview.ts';
import type { RequestContext } from '../request-context.ts';
import { type OpenEntry, readShared, type ShareEntry, statEntries } from '../share/share.ts';
import { contentPathOf, isPlayable, mediumOf, tracksOf } from '../share/tracks.ts';

const PREVIEW_BYTES = 256 * 1024;

export async function browse(context: RequestContext, segments: Segments): Promise<Reply> {
  const { share, query } = context;
  const remote = share.remote(segments);
  if (remote) return previewPage(context, { item: remote, ...(await neighboursOf(context, segments)) });
  const item = await share.open(segments);
  if (item.kind === 'folder') {
    const page = pageOf(await share.list(item), query);
    return listingPage(context, item, {
      ...page,
      items: await statEntries(share, page.items, context.signal),
    });
  }
  const text = await textOf(item, context.signal);
  return previewPage(context, { item, stat: item.stat, text, ...(await neighboursOf(context, segments)) });
}

export async function play(context: RequestContext, segments: Segments): Promise<Reply> {
  const folder = await context.share.open(segments);
  if (folder.kind !== 'folder') throw notShared();
  const tracks = await tracksOf(context.share, folder, context.signal);
  const playable = tracks.filter((item) => isPlayable(item) && contentPathOf(item, context.relay));
  return playerPage(context, folder, pageOf(playable, context.query));
}

async function neighboursOf({ share }: RequestContext, segments: Segments) {
  const folder = await share.open(share.ancestors(segments).at(-1)?.segments ?? []);
  const files = (await share.list(folder).catch((): ShareEntry[] => [])).filter(
    ({ kind }) => kind !== 'folder',
  );
  const index = files.findIndex((file) => file.segments.every((name, depth) => name === segments[depth]));
  return { previous: files[index - 1], next: files[index + 1], position: index + 1, count: files.length };
}

/** The start of a file that turns out to be text. A name ending in .ts may be video or source. */
async function textOf(file: OpenEntry, signal: AbortSignal): Promise<Text | undefined> {
  if (mediumOf(file) !== 'other' && !/\.[cm]?ts$/i.test(file.name)) return undefined;
  const head = await collect(readShared(file, { start: 0, end: PREVIEW_BYTES + LONGEST_CHARACTER }, signal));
  const { encoding, isBinary } = detectEncoding(head);
  if (isBinary || head.toString('latin1', 0, 5) === '%PDF-') return undefined;
  const shown = head.subarray(0, encoding.boundaryFrom(head, PREVIEW_BYTES));
  return { content: decodeAll(shown, encoding), shownBytes: shown.length };
}
