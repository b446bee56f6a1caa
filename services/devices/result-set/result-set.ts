import { codeOf, Failure, isCancellation, refusal } from '../../base/errors/failure.ts';
import type { FolderChange } from '../../base/files/entry.ts';
import type { Change } from '../changes.ts';
import type { Device, Place } from '../device.ts';
import { locationOf, nameOf } from '../place.ts';
import { refuseChanges } from '../read-only.ts';
import type { Workspace } from '../workspace.ts';
import { createMoveLog } from './move-log.ts';
import type { Heading } from './playlists/formats.ts';
import type { SaveOptions } from './playlists/save.ts';
import { isRemote, type Reference, type References } from './reference.ts';
import { createReferenceList, type ReferenceList } from './reference-list.ts';
import { vaultNamesWarning } from './vault-names.ts';

/** The playlist that a set was opened from or saved to. */
export interface Binding {
  readonly file: Place;
  /** The revision of the list that the file holds. Absent while there is no file yet. */
  readonly revision?: number;
  /** Tells whether another program has written the file since. */
  readonly stamp?: string;
  /** Why the set can only be saved to another file. */
  readonly whyNotRewritten?: string;
  /** Some of the file's text that is not UTF-8. */
  readonly legacySample?: string;
  /** How the set is written to it, the same way each time. */
  readonly style: Pick<SaveOptions, 'title' | 'extras' | 'scheme' | 'isRelative'>;
}

export interface ResultSet extends Device {
  readonly references: References & ReferenceList;
  readonly binding: Binding | undefined;
  /** From now on the set goes by the file's name and location, and `flush` saves it there. */
  bind(binding: Binding): void;
}

export function isResultSet(device: Device): device is ResultSet {
  return device.references !== undefined && 'bind' in device;
}

/** What a playlist says of itself, if `place` is one that has been entered. */
export function headingOf(place: Place | undefined): Heading {
  const style = place?.path === '/' && isResultSet(place.device) ? place.device.binding?.style : undefined;
  return { title: style?.title, extras: style?.extras };
}

const NOTICE_MS = 100;
/** Each notice has the whole list copied, so a long one is told of less often. */
const ENTRIES_PER_NOTICE_MS = 1000;
let setsMade = 0;

/** A new, empty result set, open in `workspace`. */
export function createResultSet(workspace: Workspace, title: string): ResultSet {
  return workspace.add(buildResultSet(workspace, title));
}

/** For a container module, whose devices the workspace adds itself. */
export function buildResultSet(workspace: Workspace, title: string): ResultSet {
  const ownHandle = `set:${++setsMade}`;
  const createdMs = Date.now();
  const { watch, notify } = createNotices(() => NOTICE_MS + list.count() / ENTRIES_PER_NOTICE_MS);
  const list: ReferenceList = createReferenceList(notify);
  const targets = createTargets(workspace);
  let binding: Binding | undefined;

  const unsubscribe = workspace.changes.subscribe((_operation, changes) => {
    list.follow(changes);
    binding &&= followFile(workspace, binding, changes);
  });

  function referenceAt(path: string): Reference {
    const reference = list.at(path);
    if (reference?.path) return reference;
    throw new Failure(path === '/' ? 'EISDIR' : 'ENOENT', reference?.name ?? set.handle + path);
  }

  const set: ResultSet = {
    ...refuseChanges(
      () => set.references.title,
      'A result set holds references, not files. Use a folder or a vault.',
    ),
    label: 'result set',
    get handle() {
      return binding ? locationOf(binding.file) : ownHandle;
    },
    get container() {
      return binding?.file;
    },
    can: { write: false, change: false, seek: true },
    references: {
      ...list,
      get title() {
        return binding ? nameOf(binding.file) : title;
      },
      get unsaved() {
        return binding?.revision === undefined ? list.count() > 0 : binding.revision !== list.revision();
      },
    },
    get binding() {
      return binding;
    },
    bind(next) {
      binding = next;
      notify();
    },
    async list(folder) {
      if (folder !== '/') throw new Failure(list.at(folder) ? 'ENOTDIR' : 'ENOENT', set.handle + folder);
      return list.all();
    },
    async stat(path, options) {
      if (path === '/') return { kind: 'folder', size: 0, mtimeMs: createdMs };
      const target = await targets.reachOnce(referenceAt(path));
      return target.device.stat(target.path, options);
    },
    async *read(path, options) {
      const target = await targets.reach(referenceAt(path));
      yield* target.device.read(target.path, options);
    },
    targetOf(path) {
      const reference = list.at(path);
      return reference?.handle === '' && !isRemote(reference)
        ? { device: workspace.disk, path: reference.path }
        : undefined;
    },
    watch: (_folder, onChange) => watch(onChange),
    async flush() {
      if (!binding || binding.revision === list.revision()) return;
      const { saveAgain } = await import('./playlists/save-set.ts');
      const warning = vaultNamesWarning(workspace, list.all(), binding.file);
      if (warning) workspace.warn(warning);
      await saveAgain(workspace, set, binding);
    },
    close: async () => void unsubscribe(),
  };
  return set;
}

/** The first change is told at once, and those that follow it closely are told together. */
function createNotices(pauseMs: () => number) {
  const watchers = new Set<(change: FolderChange) => void>();
  let timer: NodeJS.Timeout | undefined;
  let isOwed = false;

  function tell(): void {
    timer = isOwed ? setTimeout(tell, pauseMs()).unref() : undefined;
    if (!isOwed) return;
    isOwed = false;
    for (const watcher of watchers) watcher('names');
  }

  return {
    watch(watcher: (change: FolderChange) => void): () => void {
      watchers.add(watcher);
      return () => watchers.delete(watcher);
    },
    notify(): void {
      isOwed = watchers.size > 0;
      if (!timer) tell();
    },
  };
}

function followFile(workspace: Workspace, binding: Binding, changes: readonly Change[]): Binding | undefined {
  const moves = createMoveLog();
  moves.add(changes);
  const before = { handle: binding.file.device.handle, path: binding.file.path };
  const after = moves.trace(before);
  if (after === before) return binding;
  const device = after && workspace.find(after.handle);
  return device && { ...binding, file: { device, path: after.path } };
}

function createTargets(workspace: Workspace) {
  const refused = new Map<string, unknown>();

  async function reach(reference: Reference): Promise<Place> {
    const target = await workspace.reach(reference);
    if (!target.device.references) return target;
    throw refusal(
      'An entry cannot point into another playlist. Remove it.',
      reference.handle + reference.path,
    );
  }

  /** For going through a whole set: a container that would not open is not tried again for each entry. */
  async function reachOnce(reference: Reference): Promise<Place> {
    const { handle } = reference;
    if (refused.has(handle) && !workspace.find(handle)) throw refused.get(handle);
    try {
      return await reach(reference);
    } catch (error) {
      if (handle === '' || codeOf(error) === 'ENOENT') throw error;
      const locked = new Failure('LOCKED', handle, 'The vault is locked. Open it first.');
      refused.set(handle, isCancellation(error) ? locked : error);
      throw refused.get(handle);
    }
  }

  return { reach, reachOnce };
}
