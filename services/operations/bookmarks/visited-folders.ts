// The folders that were visited in any run, for the jump. Only a convenience: no failure here stops anything.
import { homedir } from 'node:os';
import { unlessMissing } from '../../base/errors/failure.ts';
import { collect, contentOf } from '../../base/files/content.ts';
import { isWithin } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { isOnServer } from '../../devices/remote/address.ts';
import { savePrivateFile } from '../../devices/save-file.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { stateFolder } from '../../system/config/folders.ts';

export interface VisitedFolder {
  readonly location: string;
  readonly visits: number;
  readonly lastMs: number;
}

export interface VisitedFolders {
  visit(folder: Place): void;
  /** With all that lies under it. */
  forget(location: string): void;
  /** Stores what is new, and gives the whole list. */
  save(): Promise<readonly VisitedFolder[]>;
  /** Stores what is new, if anything is. */
  close(): Promise<void>;
}

const FORMAT_VERSION = 1;
const MOST_FOLDERS = 1000;
const SAVE_AFTER_MS = 2000;
const HOUR_MS = 3_600_000;

/** How often, weighted by how lately. The scale is zoxide's, so that its scores can be added. */
export function frecencyOf({ visits, lastMs }: VisitedFolder): number {
  const hours = (Date.now() - lastMs) / HOUR_MS;
  return visits * (hours < 1 ? 4 : hours < 24 ? 2 : hours < 24 * 7 ? 0.5 : 0.25);
}

/** Whatever lies inside a file is left out, so no name from a vault is ever stored. */
function isRememberedDevice({ handle, container }: Device): boolean {
  return !container && (handle === '' || isOnServer(handle));
}

const isFolder = (value?: Partial<VisitedFolder> | null): value is VisitedFolder =>
  typeof value?.location === 'string' &&
  Number(value.visits) > 0 &&
  Number.isFinite(value.visits) &&
  Number.isFinite(value.lastMs);

/** A damaged file counts as empty. Undefined for one that must be left as it is. */
async function read({ device, path }: Place): Promise<VisitedFolder[] | undefined> {
  try {
    const bytes = await unlessMissing(collect(device.read(path)));
    const stored = bytes && JSON.parse(new TextDecoder().decode(bytes));
    if (stored?.version > FORMAT_VERSION) return undefined;
    return Array.isArray(stored?.folders) ? stored.folders.filter(isFolder) : [];
  } catch (error) {
    return error instanceof SyntaxError ? [] : undefined;
  }
}

/** Under sudo the home may be another user's, who could not use a state folder that root has made. */
async function isInOwnHome({ device, path }: Place): Promise<boolean> {
  if (!isWithin(path, homedir())) return true;
  return (await device.stat(homedir(), { follow: true })).uid === process.getuid?.();
}

function isUnderAny(location: string, folders: ReadonlySet<string>): boolean {
  for (let end = location.length; end > 0; end = location.lastIndexOf('/', end - 1)) {
    if (folders.has(location.slice(0, end))) return true;
  }
  return false;
}

function merge(all: readonly VisitedFolder[], gone: ReadonlySet<string>): VisitedFolder[] {
  const merged = new Map<string, VisitedFolder>();
  for (const { location, visits, lastMs } of all) {
    if (isUnderAny(location, gone)) continue;
    merged.set(location, { location, visits: visits + (merged.get(location)?.visits ?? 0), lastMs });
  }
  const ranked = [...merged.values()].sort((one, other) => frecencyOf(other) - frecencyOf(one));
  return ranked.slice(0, MOST_FOLDERS);
}

/** What Purser wipes, moves or renames is forgotten, so that a wiped folder's name does not live on here. */
export function trackVisitedFolders(workspace: Workspace): VisitedFolders {
  const file = { device: workspace.disk, path: `${stateFolder()}/folders.json` };
  let unsaved: VisitedFolder[] = [];
  let gone = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  let saving: Promise<readonly VisitedFolder[]> = Promise.resolve([]);

  /** Starts from the file as it is now, since another Purser may have changed it. */
  async function update(): Promise<VisitedFolder[]> {
    const [visited, removed] = [unsaved, gone];
    [unsaved, gone] = [[], new Set()];
    const stored = await read(file);
    const folders = merge([...(stored ?? []), ...visited], removed);
    if (visited.length === 0 && folders.length === (stored?.length ?? 0)) return folders;
    try {
      if (stored && (await isInOwnHome(file))) {
        await savePrivateFile(file, contentOf(`${JSON.stringify({ version: FORMAT_VERSION, folders })}\n`));
        return folders;
      }
    } catch {
      // The state folder may be read-only or full.
    }
    // They still serve this run, and the next save tries again.
    unsaved = merge([...visited, ...unsaved], removed);
    return folders;
  }

  function save(): Promise<readonly VisitedFolder[]> {
    clearTimeout(timer);
    timer = undefined;
    saving = saving.then(update);
    return saving;
  }

  function saveSoon(): void {
    timer ??= setTimeout(save, SAVE_AFTER_MS).unref();
  }

  function forget(location: string): void {
    gone.add(location);
    saveSoon();
  }

  workspace.changes.subscribe((_operation, changes) => {
    for (const change of changes) {
      const place = 'from' in change ? change.from : change.kind === 'wiped' && change.place;
      if (place && isRememberedDevice(place.device)) forget(locationOf(place));
    }
  });

  return {
    save,
    forget,
    visit(folder) {
      if (!workspace.config.remember_folders || !isRememberedDevice(folder.device)) return;
      unsaved.push({ location: locationOf(folder), visits: 1, lastMs: Date.now() });
      saveSoon();
    },
    close: async () => void (await (timer ? save() : saving)),
  };
}
