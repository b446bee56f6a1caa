import { refusal, unlessMissing } from '../base/errors/failure.ts';
import { collect } from '../base/files/content.ts';
import type { Entry } from '../base/files/entry.ts';
import { foldersFirst, sortInTurns } from '../base/sorting/sort.ts';
import { isGzip } from '../devices/archive/gunzip.ts';
import type { Place } from '../devices/device.ts';
import { nameOf } from '../devices/place.ts';
import { isAudioName } from '../operations/tags/read-tags.ts';
import { type AudioFacts, readAudioFacts } from './audio/facts.ts';
import { imageFormatOf } from './image/header.ts';
import { loadPicture, type Picture } from './image/picture.ts';
import { openPager, type Pager, type PagerOptions } from './text/pager.ts';

export type Preview =
  | { readonly kind: 'text'; readonly pager: Pager; readonly gzip: boolean }
  | { readonly kind: 'image'; readonly picture: Picture }
  | ({ readonly kind: 'audio' } & AudioFacts)
  | { readonly kind: 'folder'; readonly count: number; readonly first: readonly Entry[] };

export interface PreviewOptions extends Omit<PagerOptions, 'gzip'> {
  /** The bytes as they are stored: not unpacked, and not as an image or as audio. */
  readonly raw: boolean;
}

const MAGIC_BYTES = 8;
const SHOWN_ENTRIES = 200;

async function previewFolder({ device, path }: Place, signal: AbortSignal): Promise<Preview> {
  const entries = await device.list(path, signal);
  const first = (await sortInTurns(entries, foldersFirst, signal)).slice(0, SHOWN_ENTRIES);
  return { kind: 'folder', count: entries.length, first };
}

/** `file` is not a reference. Whoever gets a pager closes it. */
export async function openPreview(file: Place, { raw, ...options }: PreviewOptions): Promise<Preview> {
  const { device, path } = file;
  const { signal } = options;
  const stat = await unlessMissing(device.stat(path, { follow: true }));
  if (!stat) throw refusal(`The link is broken: ${(await device.stat(path)).linkTarget} does not exist.`);
  if (stat.kind === 'folder') return previewFolder(file, signal);

  const head = raw ? Buffer.alloc(0) : await collect(device.read(path, { end: MAGIC_BYTES, signal }));
  const format = imageFormatOf(head);
  if (format) return { kind: 'image', picture: await loadPicture(file, stat, format, signal) };
  if (!raw && isAudioName(nameOf(file))) return { kind: 'audio', ...(await readAudioFacts(file, signal)) };
  const gzip = isGzip(head);
  return { kind: 'text', gzip, pager: await openPager(file, stat, { ...options, gzip }) };
}
