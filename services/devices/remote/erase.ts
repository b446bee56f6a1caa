// Overwriting files on a server: with its own tools where it has a shell, and else across the link.
import { codeOf, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { addDataBlocks, BLOCK_BYTES, type Range } from '../../base/files/holes.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import { decodeName } from '../../base/text/names.ts';
import { fillPass, type Pass, passesOf } from '../../base/wiping/passes.ts';
import type { DestroyOptions } from '../device.ts';
import { removeOn } from './change.ts';
import { explainFailure, ifAnswered, statOn } from './inspect.ts';
import type { Connection, Link } from './link.ts';
import { readOpen } from './read.ts';
import type { Handle, Sftp } from './sftp.ts';
import { type Shells, withNames } from './shell.ts';

const SMALL_BYTES = 4 * 1024 * 1024;
const FILES_IN_ONE_GO = 256;
/** Progress and cancelling wait for a step. */
const STEP_BYTES = 128 * 1024 * 1024;
const RANGES_IN_ONE_STEP = 500;
const WRITES_IN_FLIGHT = 16;
const TAR_BLOCK = 512;
const MOST_MAP_BYTES = 8 * 1024 * 1024;

const hasHoles = ({ allocated = Infinity, size }: Stat) => allocated < size;
const toBlockEnd = (size: number) => Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;

/** A command that prints the bytes of a pass without end. `yes` gives a cycle of three for `tr` to fill in. */
function sourceOf(pass: Pass): string {
  if (pass === 'random') return 'cat /dev/urandom';
  const cycle = [0, 1, 2].map((at) => `\\${pass[at % pass.length]?.toString(8).padStart(3, '0')}`);
  return `yes ab | tr 'ab\\n' '${cycle.join('')}'`;
}

/** No common tool prints where a file's data lies, but GNU tar begins a sparse file with that map. */
async function findData(shells: Shells, path: string, signal?: AbortSignal): Promise<Range[] | undefined> {
  const script = `tar --format=posix --sparse-version=1.0 -SPcf - -- "$1" 2>/dev/null | head -c ${MOST_MAP_BYTES}`;
  const start = (await shells.run(withNames([path], script), signal)).toString('latin1');
  const extended = Math.ceil(Number.parseInt(start.slice(124, 135), 8) / TAR_BLOCK) * TAR_BLOCK;
  // Without such a map it has no holes, and is small because its file system compresses.
  if (start.length > 0 && !start.slice(TAR_BLOCK, TAR_BLOCK + extended).includes(' GNU.sparse.major=1\n'))
    return undefined;
  const [count = Number.NaN, ...numbers] = start
    .slice(2 * TAR_BLOCK + extended)
    .split('\n', 1e6)
    .slice(0, -1)
    .map(Number);
  const map = numbers.slice(0, 2 * count);
  if (map.length !== 2 * count || !map.every(Number.isSafeInteger))
    throw refusal(
      'The server cannot tell where its holes are, and overwriting would fill them. Use the mode "unlink".',
    );
  return map.flatMap((offset, at) =>
    at % 2 ? [] : { start: offset, end: toBlockEnd(offset + (map[at + 1] ?? 0)) },
  );
}

/** `ranges` in groups of at most `STEP_BYTES`. */
function* inSteps(ranges: readonly Range[]): Iterable<{ pieces: Range[]; bytes: number }> {
  let step = { pieces: [] as Range[], bytes: 0 };
  for (const range of ranges) {
    for (let start = range.start; start < range.end; ) {
      const end = Math.min(range.end, start + STEP_BYTES - step.bytes);
      step.pieces.push({ start, end });
      step.bytes += end - start;
      start = end;
      if (step.bytes < STEP_BYTES && step.pieces.length < RANGES_IN_ONE_STEP) continue;
      yield step;
      step = { pieces: [], bytes: 0 };
    }
  }
  if (step.bytes > 0) yield step;
}

async function overwriteThere(
  shells: Shells,
  path: string,
  stat: Stat,
  options: DestroyOptions,
): Promise<void> {
  const { mode, signal, onBytes } = options;
  const data = hasHoles(stat) ? await findData(shells, path, signal) : undefined;
  // Through a descriptor, which is checked to be the file that was examined, with no other name.
  const open = `[ -f "$1" ] && exec 3<>"$1" && [ "$(stat -Lc '%d:%i %h' /dev/fd/3)" = '${stat.identity} 1' ]`;
  const refuse = '{ echo "Something else has just taken its place." >&2; exit 1; }';
  for (const pass of passesOf(mode)) {
    for (const { pieces, bytes } of inSteps(data ?? [{ start: 0, end: toBlockEnd(stat.size) }])) {
      const writes = pieces.map(({ start, end }) => {
        const flags = 'bs=1M conv=notrunc iflag=count_bytes,fullblock oflag=seek_bytes status=none';
        return `${sourceOf(pass)} | dd of=/dev/fd/3 ${flags} seek=${start} count=${end - start} || exit 1`;
      });
      signal?.throwIfAborted();
      // A step is never cut off, since the server would go on with it unseen.
      await shells.run(withNames([path], `${open} || ${refuse}; ${writes.join('; ')}; sync -d /dev/fd/3`));
      onBytes?.(bytes);
    }
  }
}

/** SFTP cannot ask where holes are, so the file is read. Blocks of zeros hold nothing to destroy. */
async function overwriteFromHere(
  sftp: Sftp,
  handle: Handle,
  size: number,
  options: DestroyOptions,
): Promise<void> {
  const { mode, signal, onBytes } = options;
  const ranges: Range[] = [];
  let position = 0;
  for await (const chunk of readOpen(sftp, handle, size, { signal })) {
    addDataBlocks(ranges, chunk, position);
    position += chunk.length;
  }
  for (const pass of passesOf(mode)) {
    const writes: Promise<void>[] = [];
    for (const { start, end } of ranges) {
      for (let at = start; at < end; at += sftp.mostBytes) {
        signal?.throwIfAborted();
        const bytes = Buffer.allocUnsafe(Math.min(sftp.mostBytes, end - at));
        await fillPass(bytes, pass, at);
        onBytes?.(bytes.length);
        if (writes.push(inBackground(sftp.write(handle, at, bytes))) > WRITES_IN_FLIGHT) await writes.shift();
      }
    }
    await Promise.all([...writes, sftp.sync(handle)]);
  }
}

/** The owner may remove a read-only file, and so may wipe it. */
async function openForOverwriting(sftp: Sftp, path: string): Promise<Handle> {
  return sftp.open(path, 'change').catch(async (error) => {
    if (codeOf(error) !== 'EACCES') throw error;
    await sftp.setFollowing(path, { mode: 0o600 });
    return sftp.open(path, 'change');
  });
}

async function overwrite({ sftp, shells }: Connection, path: string, stat: Stat, options: DestroyOptions) {
  const handle = await openForOverwriting(sftp, path);
  try {
    if (shells) await overwriteThere(shells, path, stat, options);
    else await overwriteFromHere(sftp, handle, stat.size, options);
    await sftp.setOpen(handle, { size: 0 });
  } catch (error) {
    await ifAnswered(sftp.setOpen(handle, { mode: stat.mode }));
    throw await explainFailure(sftp, path, error, { mayExist: true });
  } finally {
    void sftp.close(handle);
  }
}

export async function destroy(link: Link, path: string, options: DestroyOptions): Promise<void> {
  if (options.mode === 'none') return;
  await link.use(async (connection, isRepeat) => {
    const { sftp, shells } = connection;
    const overwrites = passesOf(options.mode).length > 0;
    const examining = overwrites ? statOn(connection, path) : sftp.stat(path);
    const stat = await (isRepeat ? unlessMissing(examining) : examining);
    if (!stat) return;
    if (overwrites && stat.kind === 'file' && stat.size > 0) {
      if (shells && !stat.identity)
        throw refusal('The server did not tell whether it has other names. Try again.');
      if ((stat.hardLinks ?? 1) === 1) await overwrite(connection, path, stat, options);
    }
    await removeOn(sftp, path, stat.kind === 'folder');
  }, options.signal);
}

/** Small files share one `shred` for each pass. */
async function destroyTogether(
  { sftp, shells, findFacts }: Connection,
  paths: readonly string[],
  options: DestroyOptions,
) {
  if (!shells) return [];
  const [writable, facts] = await Promise.all([
    shells.run(
      withNames(paths, `for f; do [ -w "$f" ] && [ -w "\${f%/*}/" ] && printf '%s\\0' "$f"; done; :`),
    ),
    Promise.all(paths.map((path) => findFacts(path, false))),
  ]);
  const mayWrite = new Set(decodeName(writable).split('\0'));
  const isPlain = (stat?: Stat) =>
    stat?.kind === 'file' && stat.hardLinks === 1 && stat.size <= SMALL_BYTES && !hasHoles(stat);
  const isTaken = paths.map((path, at) => mayWrite.has(path) && isPlain(facts[at]));
  const taken = paths.filter((_, at) => isTaken[at]);
  if (taken.length === 0) return [];
  const passes = passesOf(options.mode).map(
    (pass) => `${sourceOf(pass)} | shred -n1 --random-source=/dev/stdin -- "$@"`,
  );
  await shells.run(withNames(taken, [...passes, 'truncate -cs0 -- "$@"'].join(' && ')));
  await mapLimited(taken, CALLS_AT_ONCE * 4, (path) => removeOn(sftp, path, false));
  const takenBytes = facts.reduce((sum, stat, at) => sum + (isTaken[at] ? (stat?.size ?? 0) : 0), 0);
  options.onBytes?.(passes.length * takenBytes);
  return taken;
}

export async function destroyMany(link: Link, paths: readonly string[], options: DestroyOptions) {
  const gone = new Set<string>();
  const takes = () => passesOf(options.mode).length > 0 && !options.signal?.aborted;
  for (let at = 0; at < paths.length && takes(); at += FILES_IN_ONE_GO) {
    const some = paths.slice(at, at + FILES_IN_ONE_GO);
    await link.use(async (connection, isRepeat) => {
      for (const path of await destroyTogether(connection, some, options)) gone.add(path);
      if (!isRepeat) return;
      await mapLimited(
        some,
        CALLS_AT_ONCE,
        async (path) => (await unlessMissing(connection.sftp.stat(path))) ?? gone.add(path),
      );
    });
  }
  return gone;
}
