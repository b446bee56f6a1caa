import type { Device } from '../../../services/devices/device.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';
import { isResultSet } from '../../../services/devices/result-set/result-set.ts';

/** By the set that it fills. */
export const searches = new WeakMap<Device, Task>();

export function runningSearch(set: Device): Task | undefined {
  const task = searches.get(set);
  return task && !hasEnded(task) ? task : undefined;
}

/** The sets that a search of any kind has filled. */
export const searchResults = new WeakSet<Device>();

/** It holds nothing that the same search would not find again. */
export function isUneditedSearch(device: Device): boolean {
  return (
    searchResults.has(device) && isResultSet(device) && !device.binding && !device.references.wasEdited()
  );
}
