// A private folder is named after the process that made it, so a later start can tell what a crash left.

import { createHash } from 'node:crypto';
import {
  chmod,
  type FileHandle,
  lstat,
  mkdtemp,
  open,
  readdir,
  rename,
  statfs,
  symlink,
  writeFile,
} from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { posix } from 'node:path';
import { cancellation, codeOf, Failure, unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { stateFolder } from '../../system/config/folders.ts';
import { isRunning, thisProcess } from '../../system/processes/running.ts';
import { createDisk } from './disk.ts';

export interface PrivateFolder {
  readonly path: string;
  readonly inMemory: boolean;
  /** These two give the new entry's path. */
  addFile(name: string, content: Content, mode: number): Promise<string>;
  addLink(name: string, target: string): Promise<string>;
  /** Overwrites and removes all that is in it, such as an editor's backups too. */
  wipe(): Promise<void>;
  /** Exempts it from the wipe after a crash, which changes its path. */
  keep(): Promise<void>;
}

export interface PrivateFolderOptions {
  /** What it must have room for. */
  readonly bytes?: number;
  /** Asked before a folder on a disk is used for want of one in memory. "No" cancels. */
  readonly mayUseDisk?: (parent: string) => Promise<boolean>;
}

const MEMORY_FILE_SYSTEMS = [0x01021994, 0x858458f6]; // tmpfs, ramfs
// An editor holds the old and the new version side by side while it saves.
const COPIES = 2;
const KEPT = 'kept';
const UNKNOWN_START = '0';

const parents = () =>
  [...new Set([process.env.XDG_RUNTIME_DIR, '/dev/shm', tmpdir()])].filter(
    (path): path is string => path?.startsWith('/') === true,
  );

/** Purser under one home never touches the folders of Purser under another. */
const prefix = () => `purser-${createHash('sha256').update(stateFolder()).digest('hex').slice(0, 8)}-`;

async function hasRoomInMemory(parent: string, bytes: number): Promise<boolean> {
  const space = await statfs(parent).catch(() => undefined);
  if (!space || !MEMORY_FILE_SYSTEMS.includes(space.type)) return false;
  return space.blocks === 0 || space.bavail * space.bsize > bytes * COPIES;
}

/** A new folder that only this user can enter, in memory where the system has such a place. */
export async function createPrivateFolder({
  bytes = 0,
  mayUseDisk,
}: PrivateFolderOptions = {}): Promise<PrivateFolder> {
  const { pid, startTime = '' } = await thisProcess();
  const name = `${prefix()}${pid}-${/^\d+$/.test(startTime) ? startTime : UNKNOWN_START}-`;
  for (const parent of parents()) {
    if (!(await hasRoomInMemory(parent, bytes))) continue;
    const path = await mkdtemp(`${parent}/${name}`).catch(() => undefined);
    if (path) return folderAt(path, true);
  }
  const parent = posix.resolve(tmpdir());
  if (mayUseDisk && !(await mayUseDisk(parent))) throw cancellation();
  const path = await mkdtemp(`${parent}/${name}`).catch((error) => {
    const advice = 'No temporary folder can be made here. Point $TMPDIR to a folder with room.';
    throw new Failure(codeOf(error) ?? 'EIO', parent, advice);
  });
  return folderAt(path, false);
}

/** The copy loses its name before it has content, so not even a crash leaves it behind. */
export async function createNamelessCopy(
  content: Content,
  options: PrivateFolderOptions,
): Promise<FileHandle> {
  const folder = await createPrivateFolder(options);
  const copy = await open(`${folder.path}/copy`, 'wx', 0o600).catch(async (error) => {
    await folder.wipe();
    throw error;
  });
  try {
    await folder.wipe();
    await writeFile(copy, content);
    return copy;
  } catch (error) {
    await copy.close();
    throw error;
  }
}

function folderAt(made: string, inMemory: boolean): PrivateFolder {
  let path = made;
  return {
    inMemory,
    get path() {
      return path;
    },
    async addFile(name, content, mode) {
      // Written in place: a disk would remove a partial file without wiping it.
      await writeFile(`${path}/${name}`, content, { flag: 'wx', mode });
      return `${path}/${name}`;
    },
    async addLink(name, target) {
      await symlink(toDiskPath(target), `${path}/${name}`);
      return `${path}/${name}`;
    },
    wipe: () => wipeTree(path),
    async keep() {
      const kept = `${posix.dirname(made)}/${prefix()}${KEPT}-${made.split('-').at(-1)}`;
      await rename(path, kept);
      path = kept;
    },
  };
}

async function wipeTree(top: string): Promise<void> {
  // Not the workspace's disk: our own temporary files go under --read-only too.
  const disk = createDisk();
  const fileSystem = (await unlessMissing(disk.stat(top)))?.fileSystem;
  const wipe = async (path: string): Promise<void> => {
    const stat = await unlessMissing(disk.stat(path));
    if (!stat || (stat.kind === 'folder' && stat.fileSystem !== fileSystem)) return;
    if (stat.kind === 'folder') {
      await chmod(toDiskPath(path), 0o700);
      for (const { name } of await disk.list(path)) await wipe(`${path}/${name}`);
    } else if (stat.kind === 'file' && stat.hardLinks === 1) {
      await chmod(toDiskPath(path), 0o600);
    }
    await unlessMissing(disk.destroy(path, { mode: 'simple' }));
  };
  await wipe(top);
}

/** Wipes the private folders of processes that are gone. Also tells which folders were kept on purpose. */
export async function wipeAbandonedFolders(): Promise<{ wiped: number; kept: string[] }> {
  const ours = new RegExp(`^${prefix()}(?:${KEPT}|(\\d+)-(\\d+))-\\w+$`);
  const found = { wiped: 0, kept: [] as string[] };
  for (const parent of parents()) {
    for (const name of await readdir(parent).catch(() => [])) {
      const [matched, pid, start] = ours.exec(name) ?? [];
      const startTime = start === UNKNOWN_START ? undefined : start;
      if (!matched) continue;
      const path = `${parent}/${name}`;
      const stats = await unlessMissing(lstat(path));
      if (!stats?.isDirectory() || stats.uid !== process.getuid?.()) continue;
      if (pid === undefined) {
        if ((await readdir(path)).length > 0) found.kept.push(path);
        else await wipeTree(path);
      } else if (!(await isRunning({ pid: Number(pid), startTime }))) {
        await wipeTree(path);
        found.wiped++;
      }
    }
  }
  return found;
}
