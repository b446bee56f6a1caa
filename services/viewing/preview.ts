import { refusal, unlessMissing } from '../base/errors/failure.ts';
import { collect } from '../base/files/content.ts';
import type { Entry } from '../base/files/entry.ts';
import { foldersFirst, sortInTurns } from '../base/sorting/sort.ts';
import type { Place } from '../devices/device.ts';
import { locationOf, nameOf } from '../devices/place.ts';
import { isAudioName } from '../operations/tags/read-tags.ts';
import { codecOfHead } from '../system/codecs/codecs.ts';
import { type AudioFacts, readAudioFacts } from './audio/facts.ts';
import { imageFormatOf } from './image/header.ts';
import { loadPicture, type Picture } from './image/picture.ts';
import { openSource } from './source.ts';
import { openPager, type Pager, type PagerOptions } from './text/pager.ts';

export type Preview =
  | {
      readonly kind: 'text';
      readonly pager: Pager;
      readonly isCompressed: boolean;
      readonly facts?: readonly string[];
    }
  | { readonly kind: 'image'; readonly picture: Picture }
  | ({ readonly kind: 'audio' } & AudioFacts)
  | { readonly kind: 'folder'; readonly count: number; readonly first: readonly Entry[] };

export interface PreviewOptions extends Omit<PagerOptions, 'isCompressed'> {
  /** Asked only for an image: the longer side of the room, where the terminal draws pixels. */
  sharpSide?(): Promise<number>;
}

const MAGIC_BYTES = 10;
const SHOWN_ENTRIES = 200;

async function previewFolder({ device, path }: Place, signal: AbortSignal): Promise<Preview> {
  const entries = await device.list(path, signal);
  const first = (await sortInTurns(entries, foldersFirst, signal)).slice(0, SHOWN_ENTRIES);
  return { kind: 'folder', count: entries.length, first };
}

/** `file` is not a reference. Whoever gets a pager closes it. */
export async function openPreview(file: Place, options: PreviewOptions): Promise<Preview> {
  const { device, path } = file;
  const { signal } = options;
  const raw = options.form === 'raw';
  const stat = await unlessMissing(device.stat(path, { follow: true }));
  if (!stat) throw refusal(`The link is broken: ${(await device.stat(path)).linkTarget} does not exist.`);
  if (stat.kind === 'folder') return previewFolder(file, signal);

  const head = raw ? Buffer.alloc(0) : await collect(device.read(path, { end: MAGIC_BYTES, signal }));
  const format = imageFormatOf(head);
  if (format)
    return {
      kind: 'image',
      picture: await loadPicture(file, stat, format, signal, await options.sharpSide?.()),
    };
  if (!raw && isAudioName(nameOf(file))) return { kind: 'audio', ...(await readAudioFacts(file, signal)) };
  const isCompressed = codecOfHead(head) !== undefined;
  return { kind: 'text', isCompressed, pager: await openPager(file, stat, { ...options, isCompressed }) };
}

/** What the viewer would page through, all at once. Undefined if that is more than `maxBytes`. */
export async function readUnpacked(
  file: Place,
  maxBytes: number,
  signal: AbortSignal,
): Promise<Buffer | undefined> {
  const { device, path } = file;
  const stat = await device.stat(path, { follow: true });
  const isCompressed =
    codecOfHead(await collect(device.read(path, { end: MAGIC_BYTES, signal }))) !== undefined;
  const source = openSource(file, stat, { isCompressed, onRead: () => signal.throwIfAborted() });
  try {
    if ((source.size ?? 0) > maxBytes) return undefined;
    const bytes = await collect(source.scan(0, maxBytes + 1));
    if (source.damage) throw refusal(source.damage, locationOf(file));
    return bytes.length > maxBytes ? undefined : bytes;
  } finally {
    await source.close();
  }
}
