// For many small files, a trip to the thread pool costs more than the system call that it makes. So the addon,
// or else a worker, makes the calls of a whole batch. A file that meets any trouble is left to the caller.
import { modeWithoutGroup, modeWithoutOwner, SELINUX_LABEL } from '../../base/files/access.ts';
import type { Attributes, Stat } from '../../base/files/entry.ts';
import { temporaryName } from '../../base/files/paths.ts';
import { createLimiter } from '../../base/jobs/limit.ts';
import { copyCalls } from '../../system/native/copy-calls.ts';
import type { KnownFile, SmallCopy, SmallFile } from '../device.ts';
import type { FileVersion, inWorker as InWorker } from './copy-workers.ts';
import { readMetadata } from './metadata.ts';

const FACTS_PER_FILE = 10;
/** Leaves a thread of the pool free, so that the panes still answer. */
const inTurn = createLimiter(3);

const inWorker: typeof InWorker = async (call, inputs) =>
  (await import('./copy-workers.ts')).inWorker(call, inputs);
const versionOf = ({ path, stat }: KnownFile): FileVersion => [path, stat.size, stat.mtimeMs, stat.ctimeMs];
const hasHoles = ({ allocated = Infinity, size }: Stat) => allocated < size;

/** As `Facts` in copy-calls.c. */
function factsOf(file: Attributes & Pick<Stat, 'ctimeMs'>, size: number, isSparse = false): number[] {
  const {
    mode = -1,
    uid = -1,
    gid = -1,
    mtimeMs = Number.NaN,
    atimeMs = mtimeMs,
    ctimeMs = Number.NaN,
  } = file;
  const [ownerless, groupless] = mode < 0 ? [mode, mode] : [modeWithoutOwner(mode), modeWithoutGroup(mode)];
  return [size, mtimeMs, ctimeMs, atimeMs, uid, gid, mode, ownerless, groupless, Number(isSparse)];
}

/** Gives, for each file, whether the addon has dealt with it. */
async function inAddon<File>(
  files: readonly File[],
  describe: (file: File) => number[],
  call: (facts: Float64Array, errors: Int32Array) => Promise<void>,
): Promise<boolean[]> {
  const facts = new Float64Array(files.length * FACTS_PER_FILE);
  for (const [index, file] of files.entries()) facts.set(describe(file), index * FACTS_PER_FILE);
  const errors = new Int32Array(files.length);
  await inTurn(() => call(facts, errors));
  return Array.from(errors, (error) => error === 0);
}

const pathsOf = (files: readonly { path: string }[]) => files.map(({ path }) => path).join('\0');

export async function readMany(files: readonly KnownFile[]): Promise<(Uint8Array | undefined)[]> {
  const native = copyCalls();
  if (!native) return inWorker('read', files.map(versionOf));
  const data = Buffer.allocUnsafeSlow(files.reduce((total, { stat }) => total + stat.size, 1));
  const isRead = await inAddon(
    files,
    ({ stat }) => factsOf(stat, stat.size),
    (facts, errors) => native.readFiles(pathsOf(files), facts, errors, data),
  );
  let end = 0;
  return files.map(({ stat }, index) => {
    end += stat.size;
    return isRead[index] ? data.subarray(end - stat.size, end) : undefined;
  });
}

export async function writeMany(files: readonly SmallFile[]): Promise<Set<SmallFile>> {
  const native = copyCalls();
  const plain = files.filter(({ sparse, attributes }) => (native ? !attributes?.metadata : !sparse));
  const isWritten = native
    ? await inAddon(
        plain,
        ({ data, attributes = {}, sparse }) => factsOf(attributes, data.length, sparse),
        (facts, errors) =>
          native.writeFiles(
            pathsOf(plain),
            facts,
            errors,
            Buffer.concat(plain.map(({ data }) => data)),
            temporaryName(),
          ),
      )
    : await inWorker(
        'write',
        plain.map(({ path, data, attributes = {} }) => [path, data, attributes]),
      );
  return new Set(plain.filter((_, index) => isWritten[index]));
}

export async function copyMany(copies: readonly SmallCopy[]): Promise<Set<SmallCopy>> {
  const native = copyCalls();
  if (!native) return copyInWorker(copies);
  const paths = copies.map(({ from, path }) => `${from.path}\0${path}`).join('\0');
  const isCopied = await inAddon(
    copies,
    ({ from: { stat } }) => factsOf(stat, stat.size, hasHoles(stat)),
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
