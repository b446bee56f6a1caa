// Chooses the files that are to be replaced. Their originals get wiped, so a wipe's plan selects and guards them.
import { posix } from 'node:path';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { formatCount, formatNumber, formatSize } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { Traits } from '../../devices/traits.ts';
import { hasVaultName } from '../../devices/vault/vault.ts';
import { CODECS, type Codec, codecOfName, decompressedName } from '../../system/codecs/codecs.ts';
import { type ChosenEntry, everyEntry } from '../wipe/chosen.ts';
import { spellingsOf, type WipePlan } from '../wipe/plan.ts';
import { findHeld } from './held.ts';

export const FORMATS = { gz: CODECS.gzip, zst: CODECS.zstd, xz: CODECS.xz };

/** What to compress with, or the way back. */
export type Direction = Codec | 'decompress';

const REASONS = {
  written: 'open for writing, or mapped by a program',
  recent: 'changed in the last 10 minutes, in a place whose writers Purser cannot see',
  linked: 'hard-linked under other names',
  larger: 'would not shrink',
  compressed: 'compressed already',
  vault: 'a vault, which could no longer be opened',
  plain: 'not named as a compressed file',
  special: 'not a regular file',
};

export type Reason = keyof typeof REASONS;

/** Locations, by why they are left alone. */
export type LeftAlone = Map<Reason, string[]>;

export interface PlannedFile {
  readonly place: Place;
  /** The same through the symlinks by which it was named. */
  readonly spellings: readonly Place[];
  /** As it was when it was chosen. */
  readonly entry: ChosenEntry;
  readonly traits: Traits;
  readonly codec: Codec;
  readonly newName: string;
}

export interface CompressionPlan extends Pick<WipePlan, 'devices' | 'refused'> {
  readonly direction: Direction;
  readonly files: readonly PlannedFile[];
  readonly bytes: number;
  readonly leftAlone: LeftAlone;
}

const QUIET_MS = 10 * 60_000;
const MOST_NAMED = 3;

export function leave(leftAlone: LeftAlone, reason: Reason, place: Place): void {
  const locations = leftAlone.get(reason) ?? [];
  leftAlone.set(reason, locations);
  locations.push(locationOf(place));
}

function reasonToLeave(entry: ChosenEntry, traits: Traits, direction: Direction): Reason | undefined {
  if (entry.kind !== 'file') return 'special';
  const isCompressed = codecOfName(entry.name) !== undefined;
  if (isCompressed !== (direction === 'decompress')) return isCompressed ? 'compressed' : 'plain';
  if (hasVaultName(entry.name)) return 'vault';
  if (entry.hardLinks > 1) return 'linked';
  if (entry.size === 0 && direction !== 'decompress') return 'larger';
  return !traits.freshFacts && entry.mtimeMs > Date.now() - QUIET_MS ? 'recent' : undefined;
}

export async function planCompression(
  chosen: WipePlan,
  direction: Direction,
  signal?: AbortSignal,
): Promise<CompressionPlan> {
  const leftAlone: LeftAlone = new Map();
  const candidates: PlannedFile[] = [];
  for (const parent of chosen.parents) {
    const { traits } = parent;
    for (const { folder, entry } of everyEntry([parent])) {
      if (entry.kind === 'folder') continue;
      const place = childOf(folder, entry);
      const reason = reasonToLeave(entry, traits, direction);
      const codec = direction === 'decompress' ? codecOfName(entry.name) : direction;
      if (reason) leave(leftAlone, reason, place);
      else if (codec) {
        const newName =
          direction === 'decompress' ? decompressedName(entry.name, codec) : `${entry.name}.${codec.ending}`;
        candidates.push({
          place,
          spellings: spellingsOf(chosen, folder, entry),
          entry,
          traits,
          codec,
          newName,
        });
      }
    }
  }
  // Mappings take long to list, so they are left to the check before each wipe.
  const held = await findHeld(candidates, { signal });
  const files = candidates.filter((file) => held.get(file) !== 'written');
  for (const [{ place }, how] of held) if (how === 'written') leave(leftAlone, 'written', place);
  const bytes = files.reduce((sum, { entry }) => sum + entry.size, 0);
  const refused = new Map(Array.from(chosen.refused, ([location, error]) => [location, explained(error)]));
  return { direction, files, bytes, leftAlone, devices: chosen.devices, refused };
}

/** A wipe's refusal would puzzle someone who asked for none. */
function explained(error: unknown): unknown {
  const cause = causeOf(error);
  return codeOf(error) && /\bwipe/.test(cause)
    ? refusal(`Replacing a file wipes its original. ${cause}`)
    : error;
}

export const resultOf = ({ device, path }: Place, { newName }: PlannedFile): Place =>
  childOf({ device, path: posix.dirname(path) }, { name: newName });

/** "3 files, 1.5G" */
export const describeFiles = ({ files, bytes }: CompressionPlan) =>
  `${formatCount(files.length, 'file')}, ${formatSize(bytes)}`;

export function describeLeftAlone(leftAlone: LeftAlone): string[] {
  return Array.from(leftAlone, ([reason, locations]) => {
    const more =
      locations.length > MOST_NAMED ? ` and ${formatNumber(locations.length - MOST_NAMED)} more` : '';
    const named = locations.slice(0, MOST_NAMED).join(', ') + more;
    return `Left alone ${formatCount(locations.length, 'file')} (${REASONS[reason]}): ${named}.`;
  });
}
