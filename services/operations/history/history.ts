import type { Change, Operation } from '../../devices/changes.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Workspace } from '../../devices/workspace.ts';

/** An operation, as far as it has been announced. */
export interface HistoryEntry {
  readonly operation: Operation;
  /** Why it cannot be undone. */
  obstacle?: string;
  readonly changes: Change[];
  readonly devices: Set<Device>;
  /** How each place that it touched looked afterwards. Complete once `stamped` resolves. */
  readonly stamps: Map<string, { readonly place: Place; readonly stamp: string }>;
  stamped: Promise<void>;
}

export interface History {
  /** The latest operation that can be undone, and what was done after it that cannot, latest first. */
  next(): Promise<{ readonly entry?: HistoryEntry; readonly later: readonly HistoryEntry[] }>;
  /** What is announced under the operation that it gives is no entry of its own. */
  beginUndo(entry: HistoryEntry): Operation;
  forget(entry: HistoryEntry): void;
}

const ENTRIES_KEPT = 100;
const MOST_CHANGES = 100_000;
const MOVED_AWAY = 'A move to another device or file system cannot be undone. Move the files back instead.';

/** Remembers, in memory only, what is done from now on. */
export function keepHistory(workspace: Workspace): History {
  let entries: HistoryEntry[] = [];
  const undoings = new WeakSet<Operation>();

  workspace.changes.subscribe((operation, changes) => {
    if (undoings.has(operation)) return;
    const known = entries.find((entry) => entry.operation === operation);
    const entry = known ?? {
      operation,
      changes: [],
      devices: new Set(),
      stamps: new Map(),
      stamped: Promise.resolve(),
    };
    entries = [...entries.filter((other) => other !== entry), entry].slice(-ENTRIES_KEPT);
    extend(entry, changes);
  });

  // A vault's names must go when it is locked.
  workspace.subscribe(() => {
    const isOpen = (device: Device) => workspace.find(device.handle) === device;
    entries = entries.filter((entry) => [...entry.devices].every(isOpen));
  });

  return {
    async next() {
      await Promise.all(entries.map(({ stamped }) => stamped));
      const at = entries.findLastIndex((entry) => !entry.obstacle && entry.changes.some(isReversible));
      return { entry: entries[at], later: entries.slice(at + 1).reverse() };
    },
    beginUndo(entry) {
      const operation = { title: `Undo: ${entry.operation.title}` };
      undoings.add(operation);
      return operation;
    },
    forget(entry) {
      entries = entries.filter((other) => other !== entry);
    },
  };
}

const isReversible = ({ kind }: Change) => kind === 'renamed' || kind === 'made-folder';
const placesOf = (change: Change) => ('place' in change ? [change.place] : [change.from, change.to]);

function extend(entry: HistoryEntry, changes: readonly Change[]): void {
  for (const change of changes) {
    for (const { device } of placesOf(change)) entry.devices.add(device);
    entry.obstacle ??= obstacleIn(change);
  }
  const kept = entry.obstacle ? [] : changes.filter(({ kind }) => kind !== 'written');
  for (const change of kept) entry.changes.push(change);
  if (entry.changes.length > MOST_CHANGES) entry.obstacle = 'It changed too many files to be undone.';
  if (entry.obstacle) entry.changes.length = 0;
  else if (kept.length > 0) entry.stamped = entry.stamped.then(() => stamp(entry, kept)).catch(() => {});
}

function obstacleIn(change: Change): string | undefined {
  if (change.kind === 'wiped') return 'Wipes cannot be undone.';
  if (change.kind === 'renamed' && change.replaced) return 'It overwrote a file, and that cannot be undone.';
  return change.kind === 'moved' && change.from.device !== change.to.device ? MOVED_AWAY : undefined;
}

async function stamp(entry: HistoryEntry, changes: readonly Change[]): Promise<void> {
  const { isFolderStamp, stampOf } = await import('./stamp.ts');
  for (const change of changes) {
    if (entry.obstacle) return entry.stamps.clear();
    for (const place of placesOf(change)) {
      const stamp = await stampOf(place).catch(() => 'unreadable');
      entry.stamps.set(`${place.device.handle}\0${place.path}`, { place, stamp });
      // Only the folders that a merge has emptied are "moved" without having been copied.
      if (change.kind === 'moved' && place === change.to && !isFolderStamp(stamp))
        entry.obstacle = entry.operation.wayBack ?? MOVED_AWAY;
    }
  }
}
