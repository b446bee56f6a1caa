import type { IAudioMetadata } from 'music-metadata';
import type { Track } from '../../base/audio/track.ts';
import { isCancellation } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { CALLS_AT_ONCE, createLimiter, mapLimited } from '../../base/jobs/limit.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import type { Device, Place } from '../../devices/device.ts';
import { nameOf } from '../../devices/place.ts';
import { type CachedFile, cacheOf, type FolderCache, stampOf } from './cache.ts';

export { isAudioName } from '../../base/audio/track.ts';

/** The tags; undefined for a file that is no audio or is damaged; or what kept it from being read. */
export type TagsOrError = Track | undefined | Error;

export interface Cover {
  readonly type: string;
  readonly data: Uint8Array;
}

/** A stat saves asking for one. */
type File = Place & { readonly stat?: Stat };

interface Unread extends Place {
  readonly at: number;
  readonly stat: Stat;
  readonly cache: FolderCache;
}

const BLOCK_BYTES = 128 * 1024;
/** A file that changed this recently could change again without getting another stamp. */
const SAME_TICK_MS = 20;
/** A container is unpacked in this thread, where several files at once would gain nothing. */
const limitContainers = createLimiter(1);
const limitOthers = createLimiter(16);

const asAnswer = (error: Error) => (isCancellation(error) ? Promise.reject(error) : error);
const lastName = (path: string) => path.slice(path.lastIndexOf('/') + 1);

/** The tags of one file, which is told to be audio by its content. Undefined where there are none to be had. */
export async function readTags(file: File, signal?: AbortSignal): Promise<Track | undefined> {
  const [tags] = await readManyTags([file], signal);
  return tags instanceof Error ? undefined : tags;
}

/** One answer for each file, from the cache where the file has not changed. */
export async function readManyTags(files: readonly File[], signal?: AbortSignal): Promise<TagsOrError[]> {
  const targets = files.map((file) => file.device.targetOf?.(file.path) ?? file);
  const stats: (Stat | Error | undefined)[] = files.map(({ stat }) =>
    stat?.kind === 'link' ? undefined : stat,
  );
  await mapLimited(
    [...targets.entries()].filter(([at]) => !stats[at]),
    CALLS_AT_ONCE,
    async ([at, { device, path }]) => {
      stats[at] = await device.stat(path, { follow: true }).catch(asAnswer);
    },
  );

  const answers: TagsOrError[] = stats.map((stat) => (stat instanceof Error ? stat : undefined));
  const unread = new Map<Device, Unread[]>();
  let last: (Place & { readonly cache: FolderCache }) | undefined;
  for (const [at, { device, path }] of targets.entries()) {
    const stat = stats[at];
    if (stat instanceof Error || stat?.kind !== 'file' || stat.size === 0) continue;
    const folder = { device, path: path.slice(0, path.lastIndexOf('/')) };
    if (last?.device !== device || last.path !== folder.path)
      last = { ...folder, cache: await cacheOf(folder) };
    const cached = last.cache.get(lastName(path));
    if (cached?.[1] === stampOf(stat)) answers[at] = cached[2] ?? undefined;
    else
      unread
        .set(device, unread.get(device) ?? [])
        .get(device)
        ?.push({ device, path, at, stat, cache: last.cache });
  }

  for (const [device, own] of unread) {
    const startedMs = Date.now();
    const read = await readOn(device, own, signal);
    const fresh = new Map<FolderCache, CachedFile[]>();
    for (const [index, { at, path, stat, cache }] of own.entries()) {
      const tags = read[index];
      answers[at] = tags;
      // A set stands in for a device that was not open, and must not outlast that one's lock.
      if (
        tags instanceof Error ||
        device.references ||
        Math.abs(startedMs - (stat.ctimeMs ?? 0)) < SAME_TICK_MS
      )
        continue;
      fresh
        .set(cache, fresh.get(cache) ?? [])
        .get(cache)
        ?.push([lastName(path), stampOf(stat), tags ?? null]);
    }
    for (const [cache, added] of fresh) cache.add(added);
  }
  signal?.throwIfAborted();
  return answers;
}

async function readOn(device: Device, files: readonly Unread[], signal?: AbortSignal) {
  signal?.throwIfAborted();
  if (device.readTags) return device.readTags(files.map(({ path }) => path));
  const { trackFrom } = await import('../../base/audio/parse.ts');
  const limit = device.container ? limitContainers : limitOthers;
  return mapLimited(files, CALLS_AT_ONCE, (file): Promise<TagsOrError> => {
    let trouble: Error | undefined;
    const onTrouble = (error: Error) => {
      trouble = error;
    };
    return limit(() => parse(file, file.stat.size, signal, onTrouble)).then(
      (metadata) => metadata && trackFrom(metadata),
      () => trouble && asAnswer(trouble),
    );
  });
}

/** `onTrouble` tells a file that cannot be read from one that is damaged. */
async function parse(file: Place, size: number, signal?: AbortSignal, onTrouble?: (error: Error) => void) {
  const { parseMetadata } = await import('../../base/audio/parse.ts');
  const pace = createPacer(signal);
  const read = (start: number, end: number) =>
    pace()
      .then(() => collect(file.device.read(file.path, { start, end, signal })))
      .catch((error) => {
        onTrouble?.(error);
        throw error;
      });
  return parseMetadata({ size, read }, nameOf(file), BLOCK_BYTES);
}

/** All that the parser finds. Throws for a file that is no audio, is damaged or cannot be read. */
export async function parseAudio(file: Place, signal?: AbortSignal): Promise<IAudioMetadata> {
  const metadata = await parse(file, (await file.device.stat(file.path, { follow: true })).size, signal);
  if (!metadata) throw new Error('The format is not recognised.');
  return metadata;
}

/** The front cover, or else the first picture. Its type is told from its bytes, and is never one that can hold a script. */
export async function readCover(file: Place, signal?: AbortSignal): Promise<Cover | undefined> {
  const metadata = await limitOthers(() => parseAudio(file, signal)).catch(asAnswer);
  const pictures = metadata instanceof Error ? [] : (metadata.common.picture ?? []);
  const { data } = pictures.find(({ type }) => type === 'Cover (front)') ?? pictures[0] ?? {};
  const head = String.fromCharCode(...(data?.subarray(0, 12) ?? []));
  const format =
    /^(?:(?<jpeg>\xff\xd8\xff)|(?<png>\x89PNG)|(?<gif>GIF8)|(?<webp>RIFF....WEBP))/s.exec(head)?.groups ?? {};
  const type = Object.keys(format).find((name) => format[name]);
  return data && type ? { type: `image/${type}`, data } : undefined;
}
