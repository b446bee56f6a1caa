import { posix } from 'node:path';
import { causeOf } from '../../base/errors/describe.ts';
import { checkName } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { guardOpenContainers, refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import { refuseGuess } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';

/** A folder as it was when the renaming was planned. */
export interface RenameFolder extends Place {
  readonly names: ReadonlySet<string>;
}

export interface Renamable {
  readonly folder: RenameFolder;
  readonly name: string;
  readonly isFolder: boolean;
  /** Why it cannot be renamed to anything. */
  readonly obstacle?: string;
}

export interface PlannedRename {
  readonly file: Renamable;
  readonly to: string;
  readonly problem?: string;
}

/** Finds the files behind `places`, each once, and lists their folders. Plans can then be tried without I/O. */
export async function surveyRenames(workspace: Workspace, places: readonly Place[]): Promise<Renamable[]> {
  const refuseIfOpen = await guardOpenContainers(workspace);
  const folders = new Map<string, RenameFolder & { readonly subfolders: ReadonlySet<string> }>();
  const files = new Map<string, Renamable>();

  async function folderAt(device: Device, path: string) {
    const key = `${device.handle}\0${path}`;
    const known = folders.get(key);
    if (known) return known;
    // Two spellings of one folder must share their names, or a collision would go unseen.
    const realKey = `${device.handle}\0${(await device.realPath?.(path)) ?? path}`;
    const entries = await device.list(path);
    const folder = folders.get(realKey) ?? {
      device,
      path,
      names: new Set(entries.map(({ name }) => name)),
      subfolders: new Set(entries.filter(({ kind }) => kind === 'folder').map(({ name }) => name)),
    };
    folders.set(key, folder).set(realKey, folder);
    return folder;
  }

  for (const entry of places) {
    refuseGuess(entry);
    const place = await workspace.target(entry);
    refuseIfReadOnly(workspace, place);
    const folder = await folderAt(place.device, posix.dirname(place.path));
    const name = posix.basename(place.path);
    const obstacle = folder.names.has(name)
      ? await refuseIfOpen(place).then(() => undefined, causeOf)
      : 'It no longer exists.';
    const key = `${folder.device.handle}\0${folder.path}/${name}`;
    if (!files.has(key)) files.set(key, { folder, name, isFolder: folder.subfolders.has(name), obstacle });
  }
  return [...files.values()];
}

/** The renames that change something. A name is free if nothing has it, or its holder is renamed too. */
export function planRenames(files: readonly Renamable[], newNames: readonly string[]): PlannedRename[] {
  const renames = files
    .map((file, at) => ({ file, to: newNames[at] ?? file.name }))
    .filter(({ file, to }) => to !== file.name);
  const traffic = new Map<RenameFolder, { leaving: Set<string>; arriving: Map<string, number> }>();
  for (const { file, to } of renames) {
    const inFolder = traffic.get(file.folder) ?? { leaving: new Set(), arriving: new Map() };
    traffic.set(file.folder, inFolder);
    inFolder.leaving.add(file.name);
    inFolder.arriving.set(to, (inFolder.arriving.get(to) ?? 0) + 1);
  }

  function problemOf({ folder, obstacle }: Renamable, to: string): string | undefined {
    try {
      checkName(to);
    } catch (error) {
      return causeOf(error);
    }
    const inFolder = traffic.get(folder);
    if (inFolder?.arriving.get(to) !== 1) return 'Several files would get this name.';
    return folder.names.has(to) && !inFolder.leaving.has(to) ? 'That name is taken.' : obstacle;
  }

  return renames.map(({ file, to }) => ({ file, to, problem: problemOf(file, to) }));
}
