import { readdir, readFile, readlink, stat } from 'node:fs/promises';
import { decodeName } from '../text/names.ts';

/** A regular file that a process holds open. */
export interface OpenFile {
  readonly pid: number;
  readonly command: string;
  /** `/proc/PID/fd/DESCRIPTOR` reaches the file, even a deleted one. */
  readonly descriptor: number;
  /** For a deleted file, where it was. */
  readonly path: string;
  readonly deleted: boolean;
  readonly size: number;
  readonly allocated: number;
  /** As in `Stat`. */
  readonly identity: string;
  readonly fileSystem: number;
}

export interface OpenFilesOptions {
  readonly signal?: AbortSignal;
  /** Files that it turns down are not examined, which keeps a hung mount from stalling the search. */
  wanted?(path: string, seemsDeleted: boolean): boolean;
}

const DELETED = / \(deleted\)$/;

/** Once for each process and file. Only root sees other users' processes. Empty where there is no /proc. */
export async function listOpenFiles(options: OpenFilesOptions = {}): Promise<OpenFile[]> {
  const files: OpenFile[][] = [];
  for (const name of await readdir('/proc').catch(() => [])) {
    options.signal?.throwIfAborted();
    // A process may end, or be another user's.
    if (/^\d+$/.test(name)) files.push(await filesOf(Number(name), options).catch(() => []));
  }
  return files.flat();
}

async function filesOf(pid: number, { wanted }: OpenFilesOptions): Promise<OpenFile[]> {
  const files = new Map<string, Omit<OpenFile, 'command'>>();
  for (const descriptor of (await readdir(`/proc/${pid}/fd`)).map(Number)) {
    const link = `/proc/${pid}/fd/${descriptor}`;
    const target = await readlink(link, 'buffer').then(decodeName, () => '');
    const formerPath = target.replace(DELETED, '');
    if (!target.startsWith('/') || wanted?.(formerPath, formerPath !== target) === false) continue;
    const stats = await stat(link).catch(() => undefined);
    if (!stats?.isFile()) continue;
    const deleted = stats.nlink === 0;
    const identity = `${stats.dev}:${stats.ino}`;
    const facts = { size: stats.size, allocated: stats.blocks * 512, identity, fileSystem: stats.dev };
    files.set(identity, { pid, descriptor, path: deleted ? formerPath : target, deleted, ...facts });
  }
  if (files.size === 0) return [];
  const command = decodeName(await readFile(`/proc/${pid}/comm`)).trimEnd();
  return Array.from(files.values(), (file) => ({ ...file, command }));
}
