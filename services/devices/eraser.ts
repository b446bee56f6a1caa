// The calls that a wipe makes. A device may offer an eraser of its own; the one here needs only `stat`,
// `rename` and `destroy`. Each call takes many entries, which may lie in different folders of one file system.
import { refusal, unlessMissing } from '../base/errors/failure.ts';
import type { Stat } from '../base/files/entry.ts';
import { joinPath } from '../base/files/paths.ts';
import { CALLS_AT_ONCE, mapLimited, tryEach } from '../base/jobs/limit.ts';
import type { WipeMode } from '../base/wiping/modes.ts';
import type { Device } from './device.ts';
import type { Traits } from './traits.ts';

export interface OpenFolder {
  /** A path of the device that leads to this folder. Where it can, even after the folder has been swapped. */
  readonly path: string;
  close(): Promise<void>;
}

export interface EntryIn {
  readonly folder: OpenFolder;
  readonly name: string;
}

export interface CheckedEntry extends EntryIn {
  /** As the user knows it. */
  readonly location: string;
  /** What it was found to be a moment ago. An eraser renews this where opening a file can change it. */
  stat: Stat;
}

export interface EraseOptions {
  readonly mode: WipeMode;
  /** After each pass, for drives that report a sync before their cache is written. */
  readonly pauseMs: number;
  /** Stops in the middle of a file. Without it, a file that was begun is finished. */
  readonly signal?: AbortSignal;
  /** Waits while the job is paused, and throws once it is cancelled. */
  checkpoint(): Promise<void>;
  /** These files can no longer be taken to be whole. */
  onBegin(files: readonly CheckedEntry[]): Promise<void>;
  onBytes(overwritten: number): void;
}

export interface FillOptions extends Omit<EraseOptions, 'onBegin'> {
  /** The first pass has filled the file system. */
  onFull(): void;
}

/** `linked`: the file turned out to have another name, so it only lost this one. */
export type Erased = 'erased' | 'linked';

/** A call that takes many entries gives a result or an error for each, in their order. */
export interface Eraser {
  /** Refuses a symlink, and any folder but the one with `identity`. `unlock` lends its owner all rights. */
  openFolder(path: string, identity: string | undefined, unlock: boolean): Promise<OpenFolder>;
  /** `fresh` gets past the cache of a network mount. */
  stat(entries: readonly EntryIn[], fresh?: boolean): Promise<(Stat | Error)[]>;
  /** To random names, which nothing else has. */
  rename(entries: readonly (EntryIn & { readonly to: string })[]): Promise<(undefined | Error)[]>;
  /** Throws if it is plain that nothing can be removed from the folder. */
  checkWritable?(folder: OpenFolder): Promise<void>;
  /** Unlinks at once those that still have the identity and change time that `factsOf` gives. True for these. */
  unlinkUnchanged?<T extends EntryIn>(
    entries: readonly T[],
    factsOf: (entry: T) => Pick<Stat, 'identity' | 'ctimeMs'>,
  ): Promise<boolean[]>;
  /** Overwrites and removes files, and removes links and empty folders. */
  erase(entries: readonly CheckedEntry[], options: EraseOptions): Promise<(Erased | Error)[]>;
  /** The erased files that shared blocks with a file that is still there. */
  survivors?(): CheckedEntry[];
  /** Resolves once what was renamed and removed in these folders would survive a power cut. */
  sync(folders: readonly OpenFolder[]): Promise<void>;
}

export const OWNER_MAY_ALL = 0o700;
export const OTHER_FOLDER =
  'Another folder has taken its place since it was chosen, so nothing in it was wiped.';

export const pathOf = ({ folder, name }: EntryIn) => joinPath(folder.path, name);

export async function openEraser(device: Device, traits: Traits): Promise<Eraser> {
  return (await device.eraser?.(traits)) ?? createGeneralEraser(device, traits);
}

function createGeneralEraser(device: Device, traits: Traits): Eraser {
  const destroyed: string[] = [];

  /** After a failure. When in doubt, the file counts as damaged. */
  async function isWhole(file: CheckedEntry): Promise<boolean> {
    const now = await device.stat(pathOf(file)).catch(() => undefined);
    return now?.size === file.stat.size && now.mtimeMs === file.stat.mtimeMs;
  }

  async function destroyOne(entry: CheckedEntry, options: EraseOptions): Promise<void> {
    const { mode, signal } = options;
    let hasWritten = false;
    function onBytes(count: number): void {
      hasWritten = true;
      options.onBytes(count);
    }
    await options.checkpoint();
    await device.destroy(pathOf(entry), { mode, signal, onBytes }).catch(async (error) => {
      if (overwrites(entry, mode) && (hasWritten || !(await isWhole(entry)))) await options.onBegin([entry]);
      throw error;
    });
  }

  /** Gives the paths that are gone. What the device's tools left, they may have left half overwritten. */
  async function destroyTogether(entries: readonly CheckedEntry[], options: EraseOptions) {
    const { mode, signal, onBytes } = options;
    const files = entries.filter(({ stat }) => stat.kind === 'file');
    if (!device.destroyMany || files.length === 0) return new Set<string>();
    await options.checkpoint();
    const told = await device
      .destroyMany(files.map(pathOf), { mode, signal, onBytes })
      .catch(() => undefined);
    if (told) return told;
    const gone = new Set<string>();
    await mapLimited(files, CALLS_AT_ONCE, async (file) => {
      if (!(await unlessMissing(device.stat(pathOf(file))).catch(() => true))) gone.add(pathOf(file));
      else if (overwrites(file, mode)) await options.onBegin([file]);
    });
    return gone;
  }

  // A container removes an entry in one step, and overwrites afterwards.
  const overwrites = ({ stat }: CheckedEntry, mode: WipeMode) =>
    !device.container && stat.kind === 'file' && mode !== 'unlink';

  return {
    async openFolder(path, identity, unlock) {
      const { kind, mode = OWNER_MAY_ALL, identity: found } = await device.stat(path);
      if (kind !== 'folder' || (traits.lastingIdentities && found !== identity)) throw refusal(OTHER_FOLDER);
      const isLocked = unlock && !device.container && (mode & OWNER_MAY_ALL) !== OWNER_MAY_ALL;
      const setMode = async (bits: number) => {
        if (isLocked) await device.setAttributes(path, { mode: bits }).catch(() => {});
      };
      await setMode(mode | OWNER_MAY_ALL);
      return { path, close: () => setMode(mode) };
    },
    stat: (entries) => tryEach(entries, CALLS_AT_ONCE, (entry) => device.stat(pathOf(entry))),
    rename: (entries) =>
      tryEach(entries, CALLS_AT_ONCE, async (entry) => {
        await device.rename(pathOf(entry), joinPath(entry.folder.path, entry.to));
        return undefined;
      }),
    async erase(entries, options) {
      const gone = await destroyTogether(entries, options);
      return tryEach(entries, CALLS_AT_ONCE, async (entry): Promise<Erased> => {
        if (!gone.has(pathOf(entry))) await destroyOne(entry, options);
        destroyed.push(pathOf(entry));
        return 'erased';
      });
    },
    sync: (folders) => device.flush([...folders.map(({ path }) => path), ...destroyed.splice(0)]),
  };
}
