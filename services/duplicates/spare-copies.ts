import type { Device } from '../devices/device.ts';
import { childOf } from '../devices/place.ts';
import type { Reference } from '../devices/result-set/reference.ts';
import { createPacer } from '../jobs/pace.ts';

export type Keeper = 'oldest' | 'newest' | 'first';

interface Copy {
  readonly reference: Reference;
  readonly file: string;
  readonly size: number;
  readonly mtimeMs: number;
}

/**
 * The entries of a grouped result set that can go while one copy in each group stays. The copies are
 * looked at afresh: the one that is kept exists, and no entry that is given back leads to it.
 */
export async function spareCopies(set: Device, keep: Keeper): Promise<Reference[]> {
  const all = set.references?.all().filter(({ group }) => group !== undefined) ?? [];
  const groups = new Map<number | undefined, Copy[]>();
  const pace = createPacer();
  for (const reference of all) {
    await pace();
    const stat = await set.stat(childOf({ device: set, path: '/' }, reference).path).catch(() => undefined);
    if (stat?.kind !== 'file') continue;
    const file = reference.handle + (stat.identity ?? reference.path);
    const copies = groups.get(reference.group) ?? [];
    copies.push({ reference, file, size: stat.size, mtimeMs: stat.mtimeMs });
    groups.set(reference.group, copies);
  }
  return [...groups.values()].flatMap((copies) => {
    const kept = copies.reduce((best, copy) => (isBetter(keep, copy, best) ? copy : best));
    return copies
      .filter(({ file, size }) => file !== kept.file && size === kept.size)
      .map((copy) => copy.reference);
  });
}

function isBetter(keep: Keeper, copy: Copy, best: Copy): boolean {
  if (keep === 'first') return false;
  return keep === 'oldest' ? copy.mtimeMs < best.mtimeMs : copy.mtimeMs > best.mtimeMs;
}
