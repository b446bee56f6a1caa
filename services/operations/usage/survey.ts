import { setImmediate } from 'node:timers/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { isCancellation } from '../../base/errors/failure.ts';
import { isMissing } from '../../base/errors/is-missing.ts';
import { childOf } from '../../devices/place.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import type { HostFolder } from './read-host-folder.ts';
import { addFile, type Reading, startReading } from './reading.ts';
import type { Spot } from './spot.ts';
import type { SurveyRequest } from './survey.worker.ts';

export interface SurveyOptions {
  /** Whether the folders that are found may be read too. Each comes after its parent. */
  readonly descends?: boolean;
  readonly listsFiles?: boolean;
  /** Treats every file as having several names. */
  readonly tracksAll?: boolean;
}

export interface Survey {
  /** As many of the folders that wait as one reading is likely to get through. */
  firstOf<T>(waiting: Iterable<T>): T[];
  /** Reads for a moment, starting with the first spots. Ask again for those that have no reading. */
  read(spots: readonly Spot[], options: SurveyOptions): Promise<Reading[]>;
  close(): void;
}

/** Short enough that totals move and a cancel is prompt; long enough that workers rarely wait. */
const WORKER_BUDGET_MS = 50;
const FIRST_BUDGET_MS = 2;
const OWN_THREAD_BUDGET_MS = 4;
const FEWEST_SPOTS = 32;

/** Reads folders in workers where the device has host paths, else through the device. */
export function createSurvey(): Survey {
  const pool = createWorkerPool<SurveyRequest, Reading[]>('survey');
  // A spot that is sent and not reached costs as much to send again.
  let appetite = FEWEST_SPOTS;

  async function readInWorkers(folders: readonly HostFolder[], options: SurveyOptions) {
    const shares = Array.from({ length: Math.min(pool.size, folders.length) }, (_, worker) =>
      folders.filter((_folder, at) => at % pool.size === worker).reverse(),
    );
    const budgetMs = shares.length < pool.size ? FIRST_BUDGET_MS : WORKER_BUDGET_MS;
    return (
      await Promise.all(shares.map((share) => pool.ask({ ...options, folders: share, budgetMs })))
    ).flat();
  }

  return {
    close: pool.close,
    firstOf<T>(waiting: Iterable<T>) {
      const first: T[] = [];
      for (const item of waiting) if (first.push(item) === appetite) break;
      return first;
    },
    async read(spots, options) {
      const onHost = spots.flatMap(({ device, path, key, fileSystem, crosses }) =>
        device.hostPath ? { key, path: device.hostPath(path), fileSystem, crosses } : [],
      );
      const readings = await (onHost.length > 0
        ? readInWorkers(onHost, options)
        : readThroughDevices(spots, options));
      const read = new Set(readings.map(({ key }) => key));
      appetite = Math.max(FEWEST_SPOTS, 3 * spots.filter(({ key }) => read.has(key)).length);
      return readings;
    },
  };
}

async function readThroughDevices(spots: readonly Spot[], options: SurveyOptions): Promise<Reading[]> {
  const readings: Reading[] = [];
  const deadline = performance.now() + OWN_THREAD_BUDGET_MS;
  for (const spot of spots) {
    readings.push(await readDeviceFolder(spot, options));
    if (performance.now() > deadline) break;
  }
  await setImmediate();
  return readings;
}

const STATS_BETWEEN_BREAKS = 512;

async function readDeviceFolder(spot: Spot, { listsFiles = false, tracksAll }: SurveyOptions) {
  const { device } = spot;
  const reading = startReading(spot.key, listsFiles);
  const note = (error: unknown) => {
    if (isCancellation(error)) throw error;
    if (!isMissing(error)) reading.problem = causeOf(error);
  };
  const own = await device.stat(spot.path).catch(note);
  reading.size = own?.size ?? 0;
  reading.allocated = own?.allocated ?? reading.size;
  const entries = await device.list(spot.path).catch(note);
  if (!entries && !reading.problem) reading.state = 'gone';
  for (const [at, entry] of entries?.entries() ?? []) {
    if (at % STATS_BETWEEN_BREAKS === STATS_BETWEEN_BREAKS - 1) await setImmediate();
    const { path } = childOf(spot, entry);
    const stat = await device.stat(path).catch(note);
    const name = entry.id ?? entry.name;
    if (stat?.kind === 'folder') reading.folders.push(name);
    else if (stat) {
      const target = device.references?.at(path) ?? { handle: device.handle, path };
      const isShared = tracksAll || (stat.hardLinks ?? 1) > 1;
      const identity = isShared ? target.handle + (stat.identity ?? target.path) : '';
      addFile(reading, name, { ...stat, allocated: stat.allocated ?? stat.size, identity });
    }
  }
  return reading;
}
