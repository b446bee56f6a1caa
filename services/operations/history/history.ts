import type { Change, Operation } from '../../devices/changes.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Workspace } from '../../devices/workspace.ts';

/** An operation, as far as it has been announced. */
export interface Deed {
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
  next(): Promise<{ readonly deed?: Deed; readonly later: readonly Deed[] }>;
  /** What is announced under the operation that it gives is no deed of its own. */
  beginUndo(deed: Deed): Operation;
  forget(deed: Deed): void;
}

const DEEDS_KEPT = 100;
const MOST_CHANGES = 100_000;
const MOVED_AWAY = 'A move to another device or file system cannot be undone. Move the files back instead.';

/** Remembers, in memory only, what is done from now on. */
export function keepHistory(workspace: Workspace): History {
  let deeds: Deed[] = [];
  const undoings = new WeakSet<Operation>();

  workspace.changes.subscribe((operation, changes) => {
    if (undoings.has(operation)) return;
    const known = deeds.find((deed) => deed.operation === operation);
    const deed = known ?? {
      operation,
      changes: [],
      devices: new Set(),
      stamps: new Map(),
      stamped: Promise.resolve(),
    };
    deeds = [...deeds.filter((other) => other !== deed), deed].slice(-DEEDS_KEPT);
    extend(deed, changes);
  });

  // A vault's names must go when it is locked.
  workspace.subscribe(() => {
    const isOpen = (device: Device) => workspace.find(device.handle) === device;
    deeds = deeds.filter((deed) => [...deed.devices].every(isOpen));
  });

  return {
    async next() {
      await Promise.all(deeds.map(({ stamped }) => stamped));
      const at = deeds.findLastIndex((deed) => !deed.obstacle && deed.changes.some(isReversible));
      return { deed: deeds[at], later: deeds.slice(at + 1).reverse() };
    },
    beginUndo(deed) {
      const operation = { title: `Undo: ${deed.operation.title}` };
      undoings.add(operation);
      return operation;
    },
    forget(deed) {
      deeds = deeds.filter((other) => other !== deed);
    },
  };
}

const isReversible = ({ kind }: Change) => kind === 'renamed' || kind === 'made-folder';
const placesOf = (change: Change) => ('place' in change ? [change.place] : [change.from, change.to]);

function extend(deed: Deed, changes: readonly Change[]): void {
  for (const change of changes) {
    for (const { device } of placesOf(change)) deed.devices.add(device);
    deed.obstacle ??= obstacleIn(change);
  }
  const kept = deed.obstacle ? [] : changes.filter(({ kind }) => kind !== 'written');
  for (const change of kept) deed.changes.push(change);
  if (deed.changes.length > MOST_CHANGES) deed.obstacle = 'It changed too many files to be undone.';
  if (deed.obstacle) deed.changes.length = 0;
  else if (kept.length > 0) deed.stamped = deed.stamped.then(() => stamp(deed, kept)).catch(() => {});
}

function obstacleIn(change: Change): string | undefined {
  if (change.kind === 'wiped') return 'Wipes cannot be undone.';
  if (change.kind === 'renamed' && change.replaced) return 'It overwrote a file, and that cannot be undone.';
  return change.kind === 'moved' && change.from.device !== change.to.device ? MOVED_AWAY : undefined;
}

async function stamp(deed: Deed, changes: readonly Change[]): Promise<void> {
  const { isFolderStamp, stampOf } = await import('./stamp.ts');
  for (const change of changes) {
    if (deed.obstacle) return deed.stamps.clear();
    for (const place of placesOf(change)) {
      const stamp = await stampOf(place).catch(() => 'unreadable');
      deed.stamps.set(`${place.device.handle}\0${place.path}`, { place, stamp });
      // Only the folders that a merge has emptied are "moved" without having been copied.
      if (change.kind === 'moved' && place === change.to && !isFolderStamp(stamp)) deed.obstacle = MOVED_AWAY;
    }
  }
}
