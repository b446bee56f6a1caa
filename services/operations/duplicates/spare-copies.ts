import type { JobControl } from '../../base/jobs/control.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import type { Device } from '../../devices/device.ts';
import type { SizedFile } from '../../devices/inspector.ts';
import { childOf } from '../../devices/place.ts';
import type { Reference } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { createFingerprinter } from './fingerprints.ts';
import { createTwinFilter } from './second-mounts.ts';

export type Keeper = 'oldest' | 'newest' | 'first';

interface Copy extends SizedFile {
  readonly reference: Reference;
  /** Equal for two entries that lead to one file. */
  readonly identity: string;
  readonly mtimeMs: number;
  readonly mayHaveChanged: boolean;
}

/** File times are coarser than the clock. */
const CLOCK_MARGIN_MS = 2000;

/**
 * The entries of a grouped result set that can go while one copy in each group stays. The one that is
 * kept exists, no spare entry leads to it through any mount, and what may have changed since the search is read again.
 */
export async function spareCopies(workspace: Workspace, set: Device, keep: Keeper, control: JobControl) {
  const pairs = (await groupsIn(workspace, set, control)).flatMap((copies) => {
    const kept = copies.reduce((best, copy) => (isBetter(keep, copy, best) ? copy : best));
    const others = copies.filter(({ identity, size }) => identity !== kept.identity && size === kept.size);
    return others.map((spare) => ({ kept, spare }));
  });
  const doubtful = pairs.filter(({ kept, spare }) => kept.mayHaveChanged || spare.mayHaveChanged);
  const hashes = await hashesOf([...new Set(doubtful.flatMap(({ kept, spare }) => [kept, spare]))], control);
  const unequal = new Set(
    doubtful.filter(({ kept, spare }) => !hashes.get(kept) || hashes.get(kept) !== hashes.get(spare)),
  );
  const twins = createTwinFilter();
  const spares: Reference[] = [];
  for (const { kept, spare } of pairs.filter((pair) => !unequal.has(pair))) {
    control.signal.throwIfAborted();
    for (const { identity } of [kept, spare]) twins.notice(identity);
    if ((await twins.distinct([kept, spare])).length === 2) spares.push(spare.reference);
  }
  return spares;
}

async function groupsIn(workspace: Workspace, set: Device, control: JobControl): Promise<Copy[][]> {
  const all = set.references?.all() ?? [];
  // A saved set does not say when its search ran.
  const searchedMs = set.container ? -Infinity : (await set.stat('/')).mtimeMs - CLOCK_MARGIN_MS;
  const groups = new Map<number, Copy[]>();
  const pace = createPacer(control.signal);
  control.progress.totalFiles = all.length;
  for (const reference of all) {
    await pace();
    const entry = childOf({ device: set, path: '/' }, reference);
    const stat = await set.stat(entry.path).catch(() => undefined);
    control.progress.files++;
    if (stat?.kind !== 'file' || reference.group === undefined) continue;
    const copies = groups.get(reference.group) ?? [];
    groups.set(reference.group, copies);
    copies.push({
      ...(await workspace.target(entry)),
      reference,
      identity: reference.handle + (stat.identity ?? reference.path),
      size: stat.size,
      mtimeMs: stat.mtimeMs,
      mayHaveChanged: (stat.ctimeMs ?? Infinity) > searchedMs,
    });
  }
  return [...groups.values()];
}

async function hashesOf(
  copies: readonly Copy[],
  control: JobControl,
): Promise<Map<Copy, string | undefined>> {
  const fingerprinter = createFingerprinter(control);
  control.progress.totalBytes = copies.reduce((sum, { size }) => sum + size, 0);
  try {
    await fingerprinter.readAhead(copies);
    const digests = await fingerprinter.digests(copies);
    return new Map(copies.map((copy, at) => [copy, digests[at]?.hash]));
  } finally {
    fingerprinter.close();
  }
}

function isBetter(keep: Keeper, copy: Copy, best: Copy): boolean {
  if (keep === 'first') return false;
  return keep === 'oldest' ? copy.mtimeMs < best.mtimeMs : copy.mtimeMs > best.mtimeMs;
}
