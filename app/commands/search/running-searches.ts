import type { Device } from '../../../services/devices/device.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';

/** By the set that it fills. */
export const searches = new WeakMap<Device, Task>();

export function runningSearch(set: Device): Task | undefined {
  const task = searches.get(set);
  return task && !hasEnded(task) ? task : undefined;
}
