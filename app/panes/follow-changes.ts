import { posix } from 'node:path';
import { isWithin } from '../../services/base/files/paths.ts';
import type { Change } from '../../services/devices/changes.ts';
import type { Device, Place } from '../../services/devices/device.ts';
import { locationOf, parentOf } from '../../services/devices/place.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { onlyOn } from './history.ts';
import type { Pane } from './pane.ts';

/** Shows the first of `place` and the folders above it that can be listed. */
export async function fallBackTo(pane: Pane, place: Place | undefined, focus?: string): Promise<void> {
  if (!place) return;
  await pane.go(place, { focus }).catch(() => fallBackTo(pane, parentOf(place)));
}

function placesOf(change: Change): Place[] {
  return 'place' in change ? [change.place] : [change.from, change.to];
}

function followChanges(pane: Pane, changes: readonly Change[]): void {
  const { device, path } = pane.place;
  for (const change of changes) {
    if (
      change.kind !== 'renamed' ||
      change.isTrashing ||
      change.from.device !== device ||
      !isWithin(path, change.from.path)
    )
      continue;
    void fallBackTo(pane, { device, path: change.to.path + path.slice(change.from.path.length) });
    return;
  }
  const isListed = (place: Place) =>
    place.device === device && (posix.dirname(place.path) === path || isWithin(path, place.path));
  pane.refresh(changes.some((change) => placesOf(change).some(isListed)) ? 'names' : 'content');
}

function followDevices(pane: Pane, workspace: Workspace): void {
  const isOpen = (device: Device) => device === workspace.disk || workspace.devices().includes(device);
  const forgetClosed = () => {
    pane.history = onlyOn(isOpen, pane.history);
  };
  forgetClosed();
  if (isOpen(pane.place.device)) {
    pane.refresh('content');
    return;
  }

  let file = pane.place.device.container;
  while (file && !isOpen(file.device)) file = file.device.container;
  const fallback = (file && parentOf(file)) ??
    pane.history.back.at(-1)?.place ?? { device: workspace.disk, path: '/' };
  void fallBackTo(pane, fallback, file && posix.basename(locationOf(file))).then(forgetClosed);
}

/** Keeps a pane true to what Purser itself changes, opens and closes, until the returned function is called. */
export function followWorkspace(pane: Pane, workspace: Workspace): () => void {
  const subscriptions = [
    workspace.changes.subscribe((_, changes) => followChanges(pane, changes)),
    workspace.subscribe(() => followDevices(pane, workspace)),
  ];
  return () => {
    for (const unsubscribe of subscriptions) unsubscribe();
  };
}
