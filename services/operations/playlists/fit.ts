import { badUsage, refusal } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import { formatCount, formatDuration, formatSize } from '../../base/text/quantities.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { durationIn } from '../../devices/result-set/known-tags.ts';
import type { Reference } from '../../devices/result-set/reference.ts';
import type { ResultSet } from '../../devices/result-set/result-set.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { parseSize } from '../find/typed-values.ts';
import { loadTags } from '../tags/tag-loader.ts';
import { statEach } from './edit-jobs.ts';

export interface Length {
  readonly unit: 'ms' | 'bytes';
  readonly amount: number;
}

export interface FitRequest {
  readonly length: Length;
  keeps(entry: Reference): boolean;
  /** `keeps` looks at tags, so all are read first. */
  readonly keepsByTags?: boolean;
  /** Gets a sentence on the outcome. */
  onFitted(summary: string): void;
}

/** Enough for 80 minutes to the millisecond. A longer length is counted in coarser steps. */
const MAX_STEPS = 5_000_000;
const CLOCK = /^(?:(\d+):(?=\d\d:))?(\d+):([0-5]\d)$/;
const WORDS =
  /^(?:(\d+(?:[.,]\d+)?) ?h(?:ours?|rs?)?)? ?(?:(\d+(?:[.,]\d+)?) ?min(?:ute)?s?)? ?(?:(\d+) ?s(?:ec(?:ond)?s?)?)?$/i;

/** `80min`, `1h 20min` or `79:30`; or a size with its unit, `700MB`. */
export function parseLength(typed: string): Length {
  const text = typed.trim();
  const time = CLOCK.exec(text) ?? WORDS.exec(text);
  const seconds = time?.slice(1).reduce((sum, part = '0') => sum * 60 + Number(part.replace(',', '.')), 0);
  if (seconds) return { unit: 'ms', amount: Math.round(seconds * 1000) };
  // A small "m" could be minutes or megabytes.
  const bytes = /^[\d.,_ ]+([KMGTkgt]|[kmgtKMGT]?i?[bB])$/.test(text) ? parseSize(text) : 0;
  if (bytes > 0) return { unit: 'bytes', amount: bytes };
  throw badUsage(`"${typed}" is not a length. Write it like 80min, 1h 20min, 79:30, 700MB or 4.7G.`);
}

const commonDivisor = (one: number, other: number): number =>
  other === 0 ? one : commonDivisor(other, one % other);

/** The indexes of the amounts whose sum comes closest to `room` without passing it. Earlier ones are preferred. */
export async function fullestChoice(
  amounts: readonly number[],
  room: number,
  signal?: AbortSignal,
): Promise<Set<number>> {
  if (amounts.reduce((sum, amount) => sum + amount, 0) <= room) return new Set(amounts.keys());
  const divisor = amounts.reduce(commonDivisor, 0);
  const step = divisor * Math.max(1, Math.ceil(room / divisor / MAX_STEPS));
  const top = Math.floor(room / step);
  const weights = amounts.map((amount) => Math.ceil(amount / step));
  // One bit for each sum that the amounts so far can make, and the amount that first made it.
  const reached = new Int32Array((top >> 5) + 1);
  const reachedBy = new Int32Array(32 * reached.length);
  reached[0] = 1;
  const isReached = (sum: number) => ((reached[sum >> 5] as number) >> (sum & 31)) & 1;
  const useless = new Set([0]);
  const pace = createPacer(signal);
  for (const [index, weight] of weights.entries()) {
    if (isReached(top)) break;
    if (weight > top || useless.has(weight)) continue;
    await pace();
    if (!addWeight(reached, reachedBy, weight, index)) useless.add(weight);
  }
  const chosen = new Set(weights.flatMap((weight, index) => (weight === 0 ? index : [])));
  let sum = top;
  while (!isReached(sum)) sum--;
  while (sum > 0) {
    const index = reachedBy[sum] as number;
    chosen.add(index);
    sum -= weights[index] as number;
  }
  return chosen;
}

/** False if it makes no new sum. Then no later amount of that weight does. */
function addWeight(reached: Int32Array, reachedBy: Int32Array, weight: number, index: number): boolean {
  const [words, bits] = [weight >> 5, weight & 31];
  let hasAdded = false;
  for (let word = reached.length - 1; word >= words; word--) {
    const below = bits > 0 && word > words ? (reached[word - words - 1] as number) >>> (32 - bits) : 0;
    let fresh = (((reached[word - words] as number) << bits) | below) & ~(reached[word] as number);
    if (fresh === 0) continue;
    hasAdded = true;
    reached[word] = (reached[word] as number) | fresh;
    for (; fresh !== 0; fresh &= fresh - 1) reachedBy[word * 32 + 31 - Math.clz32(fresh & -fresh)] = index;
  }
  return hasAdded;
}

/** A link counts as its file, which is what packing copies. */
async function readSizes(set: ResultSet, control: JobControl, sizes: Map<string, number>): Promise<void> {
  const links: string[] = [];
  await statEach(set, control, (id, { stat }) => {
    if (stat?.kind === 'file') sizes.set(id, stat.size);
    if (stat?.kind === 'link') links.push(id);
  });
  await mapLimited(links, CALLS_AT_ONCE, async (id) => {
    const stat = await set.stat(`/${id}`, { follow: true }).catch(() => undefined);
    if (stat?.kind === 'file') sizes.set(id, stat.size);
  });
}

/** Drops entries until the rest fits, and leaves as little unused as it can. The order stays. */
export function fitJob(workspace: Workspace, set: ResultSet, request: FitRequest): Job {
  const { length, keeps, keepsByTags, onFitted } = request;
  const show = length.unit === 'ms' ? formatDuration : formatSize;
  const quantity = length.unit === 'ms' ? 'length' : 'size';
  return {
    title: `Fit ${set.references.title} to ${show(length.amount)}`,
    changesFiles: false,
    uses: [set],
    async run(control) {
      const entries = set.references.all();
      const sizes = new Map<string, number>();
      const needsTags = ({ track }: Reference) => keepsByTags || (length.unit === 'ms' && !track?.durationMs);
      await loadTags(workspace, set, entries.filter(needsTags), control);
      if (length.unit === 'bytes') await readSizes(set, control, sizes);
      const amountOf = (entry: Reference) =>
        length.unit === 'ms' ? durationIn(set, entry) || undefined : sizes.get(entry.id);
      const sumOf = (some: readonly Reference[]) =>
        some.reduce((sum, entry) => sum + (amountOf(entry) ?? 0), 0);

      const kept = new Set(entries.filter(keeps));
      const unknown = entries.filter((entry) => amountOf(entry) === undefined);
      const needed =
        unknown.find((entry) => kept.has(entry)) ??
        (unknown.length === entries.length ? unknown[0] : undefined);
      if (needed) throw refusal(`The ${quantity} of "${needed.name}" is not known, so nothing was dropped.`);
      const room = length.amount - sumOf([...kept]);
      if (room < 0)
        throw refusal(`The tracks to keep take ${show(length.amount - room)} by themselves. Keep fewer.`);
      const others = entries.filter((entry) => !kept.has(entry) && amountOf(entry) !== undefined);
      const chosen = await fullestChoice(
        others.map((entry) => amountOf(entry) ?? 0),
        room,
        control.signal,
      );

      const dropped = new Set([...unknown, ...others.filter((_, at) => !chosen.has(at))].map(({ id }) => id));
      set.references.edit((all) => all.filter(({ id }) => !dropped.has(id)));
      const used = sumOf(entries.filter(({ id }) => !dropped.has(id)));
      const doubt = unknown.length > 0 ? ` (${unknown.length} of unknown ${quantity})` : '';
      onFitted(
        `Fitted ${show(used)} into ${show(length.amount)}, and dropped ${formatCount(dropped.size, 'entry', 'entries')}${doubt}.`,
      );
    },
  };
}
