// Trashing is a rename into the trash of the same mount. It never copies, and frees no space.

import { randomBytes } from 'node:crypto';
import { posix } from 'node:path';
import { codeOf, refusal, unlessMissing } from '../../base/errors/failure.ts';
import { isWithin, joinPath, MAX_NAME_BYTES, upwardsFrom } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { encodeName } from '../../base/text/names.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Change } from '../../devices/changes.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { isConfidential, locationOf, nameOf } from '../../devices/place.ts';
import { guardOpenContainers, refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import { refuseGuess } from '../../devices/result-set/reference.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';
import { trashFollowerOf } from '../../devices/trash/follow-changes.ts';
import { pathInTrash, RECORD_ENDING, recordPathOf, writeRecord } from '../../devices/trash/records.ts';
import {
  nearlyRealPath,
  prepareTrash,
  type TrashFolder,
  trashesFor,
} from '../../devices/trash/trash-folders.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { entriesOfSet } from '../wipe/plan.ts';

/** An entry whose record is written, and so whose name in the trash is its own. */
interface Recorded {
  /** As the user named it. */
  readonly place: Place;
  readonly path: string;
  readonly trash: TrashFolder;
  readonly name: string;
}

const NUMBERED_TRIES = 9;
const MOST_STEM_BYTES = MAX_NAME_BYTES - RECORD_ENDING.length - '.00000000'.length;
const NEEDS_ROOM = 'There is no room for its record, and the trash would free no space. Wipe it instead.';
const OTHER_FILE_SYSTEM =
  'It could reach the trash only by being copied, so it stays. Move or wipe it instead.';

/** Why nothing on this device can be trashed. */
export function whyNoTrash({ disk }: Workspace, device: Device): string | undefined {
  if (device === disk) return undefined;
  if (isConfidential(device))
    return 'Vaults have no trash, and nothing leaves a vault for one. Wipe it instead.';
  return `This ${device.label} has no trash. Only the disks of this machine have one.`;
}

export function trashJob(workspace: Workspace, places: readonly Place[]): Job {
  const { disk } = workspace;
  const [only] = places.length === 1 ? places : [];
  const operation = { title: `Trash ${only ? nameOf(only) : formatCount(places.length, 'item')}` };

  async function run(control: JobControl): Promise<void> {
    const targets = await locate(workspace, places.flatMap(entriesOfSet), control);
    const trashFor = await createChecks(workspace);
    const recorded: Recorded[] = [];
    const changes: Change[] = [];
    const trashed = new Set<Recorded>();
    control.progress.totalFiles = targets.length;
    try {
      await mapLimited(targets, CALLS_AT_ONCE, ({ place, path }) =>
        control.attempt(locationOf(place), async () => {
          const trash = await trashFor(path);
          recorded.push({ place, path, trash, name: await claimName(disk, trash, path) });
        }),
      );
      // After a power cut, nothing may lie in the trash without a record of where it came from.
      await disk.flush(recorded.map(({ trash, name }) => recordPathOf(trash, name)));
      await mapLimited(recorded, CALLS_AT_ONCE, (entry) =>
        control.attempt(locationOf(entry.place), async () => {
          const to = { device: disk, path: pathInTrash(entry.trash, entry.name) };
          await disk.rename(entry.path, to.path).catch((error) => {
            throw codeOf(error) === 'EXDEV' ? refusal(OTHER_FILE_SYSTEM) : error;
          });
          trashed.add(entry);
          control.progress.files = changes.push({ kind: 'renamed', from: entry.place, to, isTrashing: true });
        }),
      );
    } finally {
      workspace.changes.announce(operation, changes);
      for (const entry of recorded) {
        if (!trashed.has(entry))
          await disk.destroy(recordPathOf(entry.trash, entry.name), { mode: 'unlink' }).catch(() => {});
      }
    }
  }

  return {
    title: operation.title,
    changesFiles: true,
    uses: [...new Set(places.map(({ device }) => device))],
    places,
    run,
  };
}

/** Each entry once, with its real path. What lies in a folder that is trashed goes with that. */
async function locate(workspace: Workspace, places: readonly Place[], control: JobControl) {
  const found = new Map<string, Place>();
  const realFolders = new Map<string, string>();
  for (const named of places) {
    await control.attempt(locationOf(named), async () => {
      refuseGuess(named);
      const place = await workspace.target(named);
      const why = whyNoTrash(workspace, place.device);
      if (why) throw refusal(why);
      refuseIfReadOnly(workspace, place);
      const folder = posix.dirname(place.path);
      const real = realFolders.get(folder) ?? (await nearlyRealPath(place.device, folder));
      realFolders.set(folder, real);
      found.set(joinPath(real, posix.basename(place.path)), place);
    });
  }
  const goesWithFolder = (path: string) =>
    [...upwardsFrom(posix.dirname(path))].some((above) => above !== path && found.has(above));
  return Array.from(found, ([path, place]) => ({ path, place })).filter(({ path }) => !goesWithFolder(path));
}

/** Gives the function that throws if an entry must not be trashed, and else gives its trash. */
async function createChecks(workspace: Workspace): Promise<(path: string) => Promise<TrashFolder>> {
  const { disk } = workspace;
  const home = await nearlyRealPath(disk, (await disk.home?.()) ?? '/');
  const mounts = ['/', ...((await disk.mountsUnder?.('/')) ?? [])];
  const refuseIfOpen = await guardOpenContainers(workspace);
  const known = new Map<string, { traits: Promise<Traits>; trashes: Promise<TrashFolder[]> }>();
  const prepared = new Map<string, Promise<TrashFolder>>();

  return async (path) => {
    const place = { device: disk, path };
    await disk.stat(path);
    if (isWithin(home, path))
      throw refusal('This is, or holds, your home folder. Name what is to go from it.');
    if (mounts.some((mount) => isWithin(mount, path)))
      throw refusal('This is, or holds, a mount point. Unmount it first, or name what is to go from it.');
    await refuseIfOpen(place);
    const mount = [...upwardsFrom(path)].find((above) => mounts.includes(above)) ?? '/';
    const facts = known.get(mount) ?? {
      traits: traitsOf({ device: disk, path: mount }),
      trashes: trashesFor(disk, mount),
    };
    known.set(mount, facts);
    if ((await facts.traits).kernelInterface)
      throw refusal('This is a control of the kernel, not stored data.');
    if ((await facts.trashes).some((trash) => isWithin(path, trash.path) || isWithin(trash.path, path)))
      throw refusal('This is in the trash already, or holds it. To destroy it, wipe it.');
    return trashOn(mount);
  };

  function trashOn(mount: string): Promise<TrashFolder> {
    const trash = prepared.get(mount) ?? prepareTrash(disk, mount);
    prepared.set(mount, trash);
    return trash.then((ready) => {
      trashFollowerOf(workspace).add(ready);
      return ready;
    });
  }
}

async function claimName(disk: Device, trash: TrashFolder, original: string): Promise<string> {
  const letters = [...posix.basename(original)];
  while (encodeName(letters.join('')).length > MOST_STEM_BYTES) letters.pop();
  const stem = letters.join('');
  for (let number = 1; ; number++) {
    const ending = number > NUMBERED_TRIES ? randomBytes(4).toString('hex') : number;
    const name = number === 1 ? stem : `${stem}.${ending}`;
    if (await unlessMissing(disk.stat(pathInTrash(trash, name)))) continue;
    try {
      await writeRecord(disk, trash, name, original);
      return name;
    } catch (error) {
      if (codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT') throw refusal(NEEDS_ROOM);
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }
}
