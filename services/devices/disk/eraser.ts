// A wipe reaches each entry through its open folder, so that no symlink put in the way can redirect it.
import { constants } from 'node:fs';
import { access, type FileHandle, open, rename } from 'node:fs/promises';
import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import { mapLimited, tryEach } from '../../base/jobs/limit.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { NEVER_FOLLOW, pathThrough, syncFolder } from '../../system/files/descriptors.ts';
import { exactStats, exactStatsOf } from '../../system/files/exact-stats.ts';
import type { DestroyOptions } from '../device.ts';
import { type Eraser, OTHER_FOLDER, OWNER_MAY_ALL, pathOf } from '../eraser.ts';
import { type Traits, UNKNOWN_TRAITS, whyNotOverwrite } from '../traits.ts';
import { eraseFiles, FILES_AT_ONCE } from './erase-files.ts';
import { createBulkCalls, type DiskFolder } from './erase-in-bulk.ts';
import { toStat } from './inspect.ts';
import { traitsAt } from './mounts.ts';
import { trackSharedBlocks } from './shared-blocks.ts';

interface HeldFolder extends DiskFolder {
  readonly handle: FileHandle;
}

const FOLDER_FLAGS = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;

export function createDiskEraser(traits: Traits): Eraser {
  const sharedBlocks = traits.sharesBlocks && !traits.whyOverwritingMisses ? trackSharedBlocks() : undefined;
  const bulk = createBulkCalls(traits, sharedBlocks);
  return {
    async openFolder(path, identity, unlock): Promise<HeldFolder> {
      const handle = await open(toDiskPath(path), FOLDER_FLAGS);
      try {
        const { mode, uid, identity: found } = await exactStatsOf(handle);
        if (traits.lastingIdentities && found !== identity) throw refusal(OTHER_FOLDER);
        const isLocked = unlock && (mode & OWNER_MAY_ALL) !== OWNER_MAY_ALL && uid === process.geteuid?.();
        if (isLocked) await handle.chmod(mode | OWNER_MAY_ALL);
        async function close(): Promise<void> {
          if (isLocked) await handle.chmod(mode).catch(() => {});
          await handle.close();
        }
        return { handle, descriptor: handle.fd, path: pathThrough(handle) ?? path, close };
      } catch (error) {
        await handle.close();
        throw error;
      }
    },
    async stat(entries, fresh) {
      const known = fresh ? [] : await bulk?.stat(entries);
      return tryEach(entries, FILES_AT_ONCE, async (entry, index) => {
        // A network mount answers from its cache until the file is renamed or opened.
        if (fresh) await (await open(toDiskPath(pathOf(entry)), NEVER_FOLLOW)).close();
        return known?.[index] ?? toStat(await exactStats(pathOf(entry)));
      });
    },
    async rename(entries) {
      const done = await bulk?.rename(entries);
      return tryEach(entries, FILES_AT_ONCE, async (entry, index) => {
        if (!done?.[index])
          await rename(toDiskPath(pathOf(entry)), toDiskPath(joinPath(entry.folder.path, entry.to)));
        return undefined;
      });
    },
    checkWritable: ({ path }) => access(toDiskPath(`${path}/.`), constants.W_OK),
    unlinkUnchanged: bulk?.unlink,
    erase: (entries, options) => eraseFiles(entries, options, { traits, bulk, sharedBlocks }),
    survivors: sharedBlocks?.survivors,
    async sync(folders) {
      await mapLimited(folders as HeldFolder[], FILES_AT_ONCE, ({ handle }) => syncFolder(handle));
    },
  };
}

/** One entry, where it stands. What the user chose goes through `wipeJob`, which renames and journals. */
export async function destroyPath(path: string, { mode, signal, onBytes }: DestroyOptions): Promise<void> {
  if (mode === 'none') return;
  const stat = toStat(await exactStats(path));
  const folder = { path: posix.dirname(path), close: async () => {} };
  const traits = stat.kind === 'file' && mode !== 'unlink' ? await traitsAt(folder.path) : UNKNOWN_TRAITS;
  const options = {
    mode: whyNotOverwrite(traits) ? 'unlink' : mode,
    pauseMs: 0,
    signal,
    checkpoint: async () => signal?.throwIfAborted(),
    onBegin: async () => {},
    onBytes: onBytes ?? (() => {}),
  } as const;
  const entry = { folder, name: posix.basename(path), location: path, stat };
  const [result] = await eraseFiles([entry], options, { traits });
  if (result instanceof Error) throw result;
}
