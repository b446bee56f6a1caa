import type { Stat } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';

export type SideName = 'left' | 'right';

/**
 * How an entry stands to its namesake on the other side. `holds`: a folder with something to copy in it.
 * `unknown`: it, or something in it, could not be compared.
 */
export type Verdict = 'only here' | 'newer' | 'older' | 'differs' | 'holds' | 'unknown';

export interface Found {
  readonly name: string;
  /** As its pane has it. */
  readonly place: Place;
  /** Differs from `place` in a result set. */
  readonly target: Place;
  readonly folder: Place;
  readonly stat: Stat;
  readonly parent: Found | undefined;
}

export type Pair = readonly [left: Found, right: Found];

/** Something that would bring the other side up to date, and the folder there that it belongs in. */
export interface Difference {
  readonly found: Found;
  readonly folder: Place;
}

export interface Findings {
  /** By the key of a place. Entries that are the same on both sides have none. */
  readonly verdicts: Map<string, Verdict>;
  readonly toCopy: Difference[];
}

export interface Comparison extends Readonly<Record<SideName, Findings>> {
  alone(side: SideName, found: Found, otherFolder: Place): void;
  /** `order` says which is newer; by default, their times do. */
  differ(pair: Pair, order?: number): void;
  unknown(left: Found | undefined, right: Found | undefined): void;
}

export const keyOf = ({ device, path }: Place) => `${device.handle}\0${path}`;

export function isWorthCopying(verdict: Verdict | undefined): boolean {
  return verdict !== undefined && verdict !== 'older' && verdict !== 'unknown';
}

export function differencesWithin({ toCopy }: Findings, places: readonly Place[]): Difference[] {
  const keys = new Set(places.map(keyOf));
  const isChosen = (found?: Found): boolean =>
    !!found && (keys.has(keyOf(found.place)) || isChosen(found.parent));
  return toCopy.filter(({ found }) => isChosen(found));
}

/** Positive if `one` is newer. Archives and FAT keep times in whole seconds, or in steps of two. */
export function timeOrder(one: Stat, other: Stat): number {
  const steps = [one, other].map(({ mtimeMs }) => [2000, 1000].find((step) => mtimeMs % step === 0) ?? 1.5);
  const lead = one.mtimeMs - other.mtimeMs;
  return Math.abs(lead) < Math.max(...steps) ? 0 : lead;
}

export function createComparison(): Comparison {
  const sides: Record<SideName, Findings> = {
    left: { verdicts: new Map(), toCopy: [] },
    right: { verdicts: new Map(), toCopy: [] },
  };

  function record(side: SideName, found: Found, verdict: Verdict, otherFolder: Place): void {
    const { verdicts, toCopy } = sides[side];
    verdicts.set(keyOf(found.place), verdict);
    if (!isWorthCopying(verdict)) return;
    toCopy.push({ found, folder: otherFolder });
    for (let above = found.parent; above; above = above.parent) verdicts.set(keyOf(above.place), 'holds');
  }

  function doubt({ verdicts }: Findings, found: Found | undefined): void {
    for (let at = found; at && !verdicts.has(keyOf(at.place)); at = at.parent) {
      verdicts.set(keyOf(at.place), 'unknown');
    }
  }

  const verdictOf = (order: number): Verdict => (order === 0 ? 'differs' : order > 0 ? 'newer' : 'older');

  return {
    ...sides,
    alone: (side, found, otherFolder) => record(side, found, 'only here', otherFolder),
    differ([left, right], order = timeOrder(left.stat, right.stat)) {
      record('left', left, verdictOf(order), right.folder);
      record('right', right, verdictOf(-order), left.folder);
    },
    unknown(left, right) {
      doubt(sides.left, left);
      doubt(sides.right, right);
    },
  };
}
