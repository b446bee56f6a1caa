// One file: writing its compressed or decompressed form beside it, and checking that against the original.
import { codeOf, Failure, refusal } from '../../base/errors/failure.ts';
import { createByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import type { Metadata, Stat } from '../../base/files/entry.ts';
import { checkName } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { codecOfHead, MAGIC_BYTES } from '../../system/codecs/codecs.ts';
import { compress, decompress } from '../../system/codecs/streams.ts';
import { attributesOf, losesExtended } from '../transfer/metadata.ts';
import { type Direction, type PlannedFile, type Reason, resultOf } from './plan.ts';

/** A result that is written, while its original is still there. */
export interface Converted {
  readonly file: PlannedFile;
  /** Of the original, from before it was read. */
  readonly stat: Stat;
  readonly metadata: Metadata | undefined;
  readonly result: Place;
  readonly resultSize: number;
}

/** Ends a write that is of no use. */
class LeftAloneError extends Error {
  readonly reason: Reason;

  constructor(reason: Reason) {
    super(reason);
    this.reason = reason;
  }
}

export const changed = () => refusal('It changed meanwhile, so it stays as it is. Try again.');

/** What the original takes up, which is less than its size where it has holes. */
export function spaceTaken({ traits }: PlannedFile, { size, allocated }: Stat): number {
  // A file system may keep a small file among its own records, in no block at all.
  return traits.showsHoles && allocated !== undefined && size > 4096 ? Math.min(size, allocated) : size;
}

/** Resolves to why the file is left alone, if it is. Then, and after a failure, nothing has been written. */
export async function writeResult(
  file: PlannedFile,
  direction: Direction,
  control: JobControl,
): Promise<Converted | Reason> {
  const { place, entry, codec } = file;
  const { device, path } = place;
  const { signal, progress } = control;
  const result = resultOf(place, file);
  checkName(file.newName);
  const stat = await device.stat(path);
  // The rules judged it as it was then.
  if (stat.kind !== 'file' || stat.size !== entry.size || Math.abs(stat.mtimeMs - entry.mtimeMs) >= 1)
    throw changed();
  if ((stat.hardLinks ?? 1) > 1) return 'linked';
  const [metadata] = (await device.readMetadata?.([path])) ?? [];
  let resultSize = 0;

  async function* original(start?: number): Content {
    let isFirst = start === undefined;
    for await (const chunk of device.read(path, { start, signal, refuseLinks: true })) {
      if (isFirst) checkHead(Buffer.from(chunk.subarray(0, MAGIC_BYTES)));
      isFirst = false;
      await control.checkpoint();
      progress.bytes += chunk.length;
      yield chunk;
    }
    if (isFirst) checkHead(Buffer.alloc(0));
  }

  function checkHead(head: Buffer): void {
    const found = codecOfHead(head);
    if (direction !== 'decompress' && found) throw new LeftAloneError('compressed');
    if (direction === 'decompress' && found !== codec) {
      throw refusal(
        `It is not compressed with ${codec.name}, as its name says. Check what it is with file(1).`,
      );
    }
  }

  async function* converted(): Content {
    const isBack = direction === 'decompress';
    for await (const chunk of isBack
      ? decompress(codec, original, { location: locationOf(place), isStrict: true })
      : compress(codec, original())) {
      resultSize += chunk.length;
      if (!isBack && resultSize >= spaceTaken(file, stat)) throw new LeftAloneError('larger');
      yield chunk;
    }
  }

  try {
    await device.write(result.path, converted(), {
      attributes: attributesOf({ source: result, stat, metadata }, device),
      signal,
    });
    return { file, stat, metadata, result, resultSize };
  } catch (error) {
    if (error instanceof LeftAloneError) return error.reason;
    throw error;
  }
}

/** Throws unless the result, as the medium has it, stands for what the original holds now. */
export async function verifyResult(
  converted: Converted,
  direction: Direction,
  control: JobControl,
): Promise<void> {
  const { file, stat, metadata, result } = converted;
  const { device } = result;
  const { signal } = control;
  const arrived = await device.stat(result.path);
  const [kept] = (await device.readMetadata?.([result.path])) ?? [];
  if (arrived.uid !== stat.uid || arrived.gid !== stat.gid) {
    throw refusal(
      'The new file could not be given its owner and group, so it stays as it is. Run this as its owner.',
    );
  }
  if (arrived.mode !== stat.mode || losesExtended(metadata, kept) || metadata?.hasAcl || kept?.hasAcl) {
    throw refusal(
      'The new file could not be given the same mode, ACL and extended attributes, so it stays as it is.',
    );
  }
  const stored = (start?: number) => device.read(result.path, { start, signal, uncached: true });
  const original = (start?: number) => device.read(file.place.path, { start, signal });
  const [packed, plain] = direction === 'decompress' ? [original, stored] : [stored, original];
  const unpacked = decompress(file.codec, packed, { location: locationOf(file.place), isStrict: true });
  const ifDamaged = (error: unknown) =>
    ['DAMAGED', 'CHECKSUM'].includes(codeOf(error) ?? '') ? false : Promise.reject(error);
  if (await areEqual(unpacked, plain(), control).catch(ifDamaged)) return;
  if (!isUnchanged(stat, await device.stat(file.place.path))) throw changed();
  const cause = `${file.newName} read back differently from it, so it stays as it is. Check this disk, and try again.`;
  throw new Failure('EIO', undefined, cause);
}

export function isUnchanged(before: Stat, now: Stat): boolean {
  return (['kind', 'size', 'mtimeMs', 'ctimeMs', 'hardLinks'] as const).every(
    (fact) => before[fact] === now[fact],
  );
}

async function areEqual(one: Content, other: Content, { checkpoint }: JobControl): Promise<boolean> {
  const reader = createByteReader(other);
  try {
    for await (const chunk of one) {
      await checkpoint();
      let at = 0;
      for await (const piece of reader.stream(chunk.length)) {
        if (Buffer.compare(piece, chunk.subarray(at, at + piece.length)) !== 0) return false;
        at += piece.length;
      }
      if (at < chunk.length) return false;
    }
    return (await reader.peek()).length === 0;
  } finally {
    await reader.close();
  }
}
