// For many small files, a trip to the thread pool costs more than the system call that it makes. So the addon,
// or else a worker, makes the calls of a whole batch. A file that meets any trouble is left to the caller.
import { modeWithoutGroup, modeWithoutOwner, SELINUX_LABEL } from '../../base/files/access.ts';
import type { Attributes, Stat } from '../../base/files/entry.ts';
import { temporaryName } from '../../base/files/paths.ts';
import { createLimiter } from '../../base/jobs/limit.ts';
import { freeNow } from '../../system/free-now.ts';
import { copyCalls } from '../../system/native/copy-calls.ts';
import type { KnownFile, SmallCopy, SmallFile } from '../device.ts';
import type { FileVersion, inWorker as InWorker } from './copy-workers.ts';
import { readMetadata } from './metadata.ts';

const FACTS_PER_FILE = 11;
/** Leaves a thread of the pool free, so that the panes still answer. */
const inTurn = createLimiter(3);

const inWorker: typeof InWorker = async (call, inputs) =>
  (await import('./copy-workers.ts')).inWorker(call, inputs);
const versionOf = ({ path, stat }: KnownFile): FileVersion => [path, stat.size, stat.mtimeMs, stat.ctimeMs];
const hasHoles = ({ allocated = Infinity, size }: Stat) => allocated < size;

/** As `Facts` in copy-calls.c. */
function factsOf(
  file: Attributes & Pick<Stat, 'ctimeMs'>,
  offset: number,
  size: number,
  isSparse = false,
): number[] {
  const {
    mode = -1,
    uid = -1,
    gid = -1,
    mtimeMs = Number.NaN,
    atimeMs = mtimeMs,
    ctimeMs = Number.NaN,
  } = file;
  const [ownerless, groupless] = mode < 0 ? [mode, mode] : [modeWithoutOwner(mode), modeWithoutGroup(mode)];
  return [offset, size, mtimeMs, ctimeMs, atimeMs, uid, gid, mode, ownerless, groupless, Number(isSparse)];
}

/** Gives, for each file, whether the addon has dealt with it. */
async function inAddon<File>(
  files: readonly File[],
  describe: (file: File, index: number) => number[],
  call: (facts: Float64Array, errors: Int32Array) => Promise<void>,
): Promise<boolean[]> {
  const facts = new Float64Array(files.length * FACTS_PER_FILE);
  for (const [index, file] of files.entries()) facts.set(describe(file, index), index * FACTS_PER_FILE);
  const errors = new Int32Array(files.length);
  await inTurn(() => call(facts, errors));
  return Array.from(errors, (error) => error === 0);
}

const pathsOf = (files: readonly { path: string }[]) => files.map(({ path }) => path).join('\0');

export async function readMany(files: readonly KnownFile[]): Promise<(Uint8Array | undefined)[]> {
  const native = copyCalls();
  if (!native) return inWorker('read', files.map(versionOf));
  const offsets = offsetsOf(files.map(({ stat }) => stat.size));
  const data = Buffer.allocUnsafeSlow((offsets.at(-1) ?? 0) + 1);
  const isRead = await inAddon(
    files,
    ({ stat }, index) => factsOf(stat, offsets[index] ?? 0, stat.size),
    (facts, errors) => native.readFiles(pathsOf(files), facts, errors, data),
  );
  return isRead.map((isWhole, index) =>
    isWhole ? data.subarray(offsets[index], offsets[index + 1]) : undefined,
  );
}

/** Where each begins, and lastly where all end. */
function offsetsOf(sizes: readonly number[]): number[] {
  let end = 0;
  return [0, ...sizes.map((size) => (end += size))];
}

/** Files that were read together mostly lie in one buffer already. */
function inOneBuffer(contents: readonly Uint8Array[]): { data: Uint8Array; offsets: number[] } {
  const buffer = contents[0]?.buffer;
  if (buffer && contents.every((content) => content.buffer === buffer))
    return { data: new Uint8Array(buffer), offsets: contents.map(({ byteOffset }) => byteOffset) };
  return { data: Buffer.concat(contents), offsets: offsetsOf(contents.map(({ length }) => length)) };
}

export async function writeMany(files: readonly SmallFile[]): Promise<Set<SmallFile>> {
  const native = copyCalls();
  if (!native) return writeInWorker(files);
  const plain = files.filter(({ attributes }) => !attributes?.metadata);
  const { data, offsets } = inOneBuffer(plain.map(({ data }) => data));
  const isWritten = await inAddon(
    plain,
    ({ data, attributes = {}, sparse }, index) =>
      factsOf(attributes, offsets[index] ?? 0, data.length, sparse),
    (facts, errors) => native.writeFiles(pathsOf(plain), facts, errors, data, temporaryName()),
  );
  const written = new Set(plain.filter((_, index) => isWritten[index]));
  if (written.size === files.length) freeNow(data);
  return written;
}

async function writeInWorker(files: readonly SmallFile[]): Promise<Set<SmallFile>> {
  const dense = files.filter(({ sparse }) => !sparse);
  const isWritten = await inWorker(
    'write',
    dense.map(({ path, data, attributes = {} }) => [path, data, attributes]),
  );
  return new Set(dense.filter((_, index) => isWritten[index]));
}

export async function copyMany(copies: readonly SmallCopy[]): Promise<Set<SmallCopy>> {
  const native = copyCalls();
  if (!native) return copyInWorker(copies);
  const paths = copies.map(({ from, path }) => `${from.path}\0${path}`).join('\0');
  const isCopied = await inAddon(
    copies,
    ({ from: { stat } }) => factsOf(stat, 0, stat.size, hasHoles(stat)),
    (facts, errors) => native.copyFiles(paths, facts, errors, temporaryName(), SELINUX_LABEL),
  );
  return new Set(copies.filter((_, index) => isCopied[index]));
}

async function copyInWorker(copies: readonly SmallCopy[]): Promise<Set<SmallCopy>> {
  const metadata = await readMetadata(copies.map(({ from }) => from.path));
  const plain = copies.filter(({ from }, index) => !hasHoles(from.stat) && !metadata[index]?.hasAcl);
  const isCopied = await inWorker(
    'copy',
    plain.map(({ from, path }) => [path, versionOf(from)]),
  );
  return new Set(plain.filter((_, index) => isCopied[index]));
}
