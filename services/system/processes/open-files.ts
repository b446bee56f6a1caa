import { constants, lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { createPacer } from '../../base/jobs/pace.ts';
import { decodeName } from '../../base/text/names.ts';
import { type ExactStats, exactStats } from '../files/exact-stats.ts';
import { listMappedFiles, type MappedFile } from './mapped-files.ts';

/** A regular file that a process holds open or mapped. */
export interface OpenFile {
  readonly pid: number;
  readonly command: string;
  /** `/proc/PID/fd/DESCRIPTOR` reaches the file, even a deleted one. Null where it is only mapped. */
  readonly descriptor: number | null;
  /** For a deleted file, where it was. */
  readonly path: string;
  readonly deleted: boolean;
  readonly size: number;
  readonly allocated: number;
  /** The file is out of this user's reach, so both sizes are the extent of its mappings. */
  readonly estimated?: true;
  /** As in `Stat`. */
  readonly identity: string;
  readonly fileSystem: number;
}

export interface OpenFilesOptions {
  readonly signal?: AbortSignal;
  /** Also the files that are mapped but have no descriptor, which takes longer. */
  readonly withMapped?: boolean;
  /** Only the descriptors that were opened for writing. */
  readonly onlyWritten?: boolean;
  /** Files that it turns down are not examined, which keeps a hung mount from stalling the search. */
  wanted?(path: string, seemsDeleted: boolean): boolean;
}

type Facts = Omit<OpenFile, 'pid' | 'command' | 'descriptor'>;

const DELETED = / \(deleted\)$/;

/** Once for each process and file. Only root sees other users' processes. Empty where there is no /proc. */
export async function listOpenFiles(options: OpenFilesOptions = {}): Promise<OpenFile[]> {
  const files: OpenFile[][] = [];
  const pace = createPacer(options.signal);
  for (const name of await readdir('/proc').catch(() => [])) {
    await pace();
    // A process may end, or be another user's.
    if (/^\d+$/.test(name)) files.push(await filesOf(Number(name), options).catch(() => []));
  }
  return files.flat();
}

async function filesOf(
  pid: number,
  { wanted, withMapped, onlyWritten, signal }: OpenFilesOptions,
): Promise<OpenFile[]> {
  const files = new Map<string, Omit<OpenFile, 'pid' | 'command'>>();
  const isWanted = (target: string) =>
    target.startsWith('/') && wanted?.(target.replace(DELETED, ''), DELETED.test(target)) !== false;
  const pace = createPacer(signal);
  for (const descriptor of readdirSync(`/proc/${pid}/fd`).map(Number)) {
    await pace();
    const link = `/proc/${pid}/fd/${descriptor}`;
    const target = targetOf(link);
    const stats = isWanted(target) && (!onlyWritten || isForWriting(link)) ? await tryStats(link) : undefined;
    if (stats?.isFile()) files.set(stats.identity, { descriptor, ...factsOf(target, stats) });
  }
  for (const mapped of withMapped ? await listMappedFiles(pid).catch(() => []) : []) {
    const facts = isWanted(mapped.target) && (await examineMapped(pid, mapped));
    if (facts && !files.has(facts.identity)) files.set(facts.identity, { descriptor: null, ...facts });
  }
  if (files.size === 0) return [];
  const command = decodeName(await readFile(`/proc/${pid}/comm`)).trimEnd();
  return Array.from(files.values(), (file) => ({ ...file, pid, command }));
}

/** The kernel answers from memory, so blocking is safe, and many times quicker than the thread pool. */
function targetOf(link: string): string {
  try {
    return decodeName(readlinkSync(link, 'buffer'));
  } catch {
    return '';
  }
}

/** The mode of a descriptor's link shows how it was opened. */
const isForWriting = (link: string) =>
  ((lstatSync(link, { throwIfNoEntry: false })?.mode ?? 0) & constants.S_IWUSR) !== 0;

const tryStats = (path: string) => exactStats(path, { follow: true }).catch(() => undefined);

function factsOf(target: string, { nlink, size, blocks, identity, dev }: ExactStats): Facts {
  const deleted = nlink === 0;
  const path = deleted ? target.replace(DELETED, '') : target;
  return { path, deleted, size, allocated: blocks * 512, identity, fileSystem: dev };
}

/** Only root may follow a mapping's link. Others can still reach the program itself, and what has a name. */
async function examineMapped(pid: number, mapped: MappedFile): Promise<Facts | undefined> {
  const { target, link, device, inode, extent } = mapped;
  const named = `/proc/${pid}/root${target}`;
  const program = `/proc/${pid}/exe`;
  const isProgram = targetOf(program) === target;
  const ifSame = (stats?: ExactStats) => (stats?.identity.endsWith(`:${inode}`) ? stats : undefined);
  const stats = (await tryStats(link)) ?? ifSame(await tryStats(isProgram ? program : named));
  if (stats) return stats.isFile() ? factsOf(target, stats) : undefined;
  if (!DELETED.test(target)) return undefined;
  // On btrfs and overlay, the table has another device number than `stat` gives.
  const fileSystem = (await tryStats(posix.dirname(named)))?.dev ?? device;
  const sizes = { size: extent, allocated: extent, estimated: true } as const;
  return {
    path: target.replace(DELETED, ''),
    deleted: true,
    ...sizes,
    identity: `${fileSystem}:${inode}`,
    fileSystem,
  };
}
