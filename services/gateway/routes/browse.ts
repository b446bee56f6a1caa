import { createHash } from 'node:crypto';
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
import { withTags } from '../share/tags.ts';
import { contentPathOf, isPlayable, mediumOf, tracksOf } from '../share/tracks.ts';

const PREVIEW_BYTES = 256 * 1024;
// A page's script fetches the tags that take longer.
const TAGS_PATIENCE_MS = 100;

export async function browse(context: RequestContext, segments: Segments): Promise<Reply> {
  const { share, query, signal } = context;
  const remote = share.remote(segments);
  if (remote) return previewPage(context, { item: remote, ...(await neighboursOf(context, segments)) });
  const entry = await share.open(segments);
  if (entry.kind === 'folder') {
    const page = pageOf(await share.list(entry), query);
    const items = await withTags(context, await statEntries(share, page.items, signal), TAGS_PATIENCE_MS);
    return listingPage(context, entry, { ...page, items });
  }
  const [text, [item = entry], neighbours] = await Promise.all([
    textOf(entry, signal),
    withTags(context, [entry], TAGS_PATIENCE_MS),
    neighboursOf(context, segments),
  ]);
  return previewPage(context, { item, stat: entry.stat, text, ...neighbours });
}

export async function play(context: RequestContext, segments: Segments): Promise<Reply> {
  const folder = await context.share.open(segments);
  if (folder.kind !== 'folder') throw notShared();
  const tracks = (await tracksOf(context.share, folder, context.signal)).filter((item) =>
    plays(item, context),
  );
  const seed = Number.parseInt(context.query.get('shuffle') ?? '', 10) || undefined;
  const page = pageOf(seed ? shuffled(tracks, seed) : tracks, context.query);
  return playerPage(
    context,
    folder,
    { ...page, items: await withTags(context, page.items, TAGS_PATIENCE_MS) },
    seed,
  );
}

const plays = (item: ShareEntry, { relay }: RequestContext) =>
  isPlayable(item) && contentPathOf(item, relay) !== undefined;

/** The same seed gives the same order, so that the pages of a long list fit together. */
function shuffled<T>(items: readonly T[], seed: number): T[] {
  const random = createHash('shake256', { outputLength: items.length * 4 })
    .update(String(seed))
    .digest();
  const keyed = items.map((item, index) => ({ item, key: random.readUInt32LE(index * 4) }));
  return keyed.sort((one, other) => one.key - other.key).map(({ item }) => item);
}

async function neighboursOf(context: RequestContext, segments: Segments) {
  const { share } = context;
  const folder = await share.open(share.ancestors(segments).at(-1)?.segments ?? []);
  const files = (await share.list(folder).catch((): ShareEntry[] => [])).filter(
    ({ kind }) => kind !== 'folder',
  );
  const index = files.findIndex((file) => file.segments.every((name, depth) => name === segments[depth]));
  return {
    previous: files[index - 1],
    next: files[index + 1],
    previousTrack: files.findLast((file, at) => at < index && plays(file, context)),
    nextTrack: files.find((file, at) => at > index && plays(file, context)),
    position: index + 1,
    count: files.length,
  };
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
