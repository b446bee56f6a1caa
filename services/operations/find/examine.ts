import { isCancellation } from '../../base/errors/failure.ts';
import { isMissing } from '../../base/errors/is-missing.ts';
import { compileText, containsText, type SoughtText } from '../../base/files/text-search.ts';
import { mapAhead } from '../../base/jobs/limit.ts';
import type { Place } from '../../devices/device.ts';
import { createInspector, type Inspector } from '../../devices/inspector.ts';
import { locationOf } from '../../devices/place.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import { codecOfName } from '../../system/codecs/codecs.ts';
import { compileTagRules } from '../tags/tag-rules.ts';
import type { Batches, FindOptions, Found } from './find.ts';
import { compileRules } from './rules.ts';

interface ExamineOptions extends FindOptions {
  /** False where stats are only wanted for show. */
  readonly mayRefuse: boolean;
}

/** Gives those of a group that pass one rule, in their order. */
type Filter = (group: readonly Found[]) => Promise<readonly Found[]>;

const LONGEST_GROUP = 256;
const GROUPS_AHEAD = 8;

/** Applies the rules that need a stat or the content, keeping the order. */
export async function* examine(candidates: Batches, start: Place, options: ExamineOptions): Batches {
  const { rules = {}, signal } = options;
  const inspector = createInspector({ signal });
  // The cheapest come first.
  const filters: Filter[] = [];
  // A listing has just shown what kind each entry is, but a playlist does not say.
  if (options.withStats || compileRules(rules).needsStat || start.device.references) {
    filters.push(byStat(inspector, options));
  }
  if (rules.tags || options.withTags) filters.push(byTags(options));
  if (rules.contains !== undefined) {
    const sought = { text: rules.contains, matchCase: rules.matchCase };
    const plain = await byContent(inspector, start, sought, options);
    filters.push(
      rules.decompress ? await alsoCompressed(plain, sought, options) : countingCompressed(plain, options),
    );
  }

  async function judge(group: readonly Found[]): Promise<readonly Found[]> {
    let left = group;
    for (const filter of filters) left = await filter(left);
    return left;
  }

  try {
    for await (const batch of mapAhead(inGroups(candidates), GROUPS_AHEAD, judge)) {
      signal?.throwIfAborted();
      if (batch.length > 0) yield batch;
    }
  } finally {
    inspector.close();
  }
}

/** The first groups are short, so that a few large files are spread over the threads too. */
async function* inGroups(batches: Batches): Batches {
  let given = 0;
  for await (const batch of batches) {
    for (let at = 0; at < batch.length; ) {
      const group = batch.slice(at, at + Math.min(LONGEST_GROUP, 1 + Math.floor(given / GROUPS_AHEAD)));
      at += group.length;
      given += group.length;
      yield group;
    }
  }
}

function byStat(inspector: Inspector, options: ExamineOptions): Filter {
  const { matchesEntry, matchesStat } = compileRules({ ...options.rules, names: [], excludes: [] });
  const isUrl = ({ device, path }: Found) => {
    const reference = device.references?.at(path);
    return reference !== undefined && isRemote(reference) && reference.path !== '';
  };
  return async (group) => {
    const unknown = group.filter((found) => !found.stat && !isUrl(found));
    const answers = await inspector.stats(unknown);
    let next = 0;
    return group.flatMap((found): Found | [] => {
      const stat = found === unknown[next] ? answers[next++] : found.stat;
      if (!stat) return options.mayRefuse ? [] : found;
      if (stat instanceof Error) {
        report(found, stat, options);
        if (options.mayRefuse || !found.device.references) return [];
        return isMissing(stat) ? { ...found, missing: true } : found;
      }
      const known = found.stat ? found : { ...found, kind: stat.kind, stat };
      return matchesEntry(known) && matchesStat(stat) ? known : [];
    });
  };
}

function byTags(options: FindOptions): Filter {
  const passes = compileTagRules(options.rules?.tags ?? []);
  const reader = import('../tags/read-tags.ts');
  return async (group) => {
    const files = group.filter(({ stat }) => stat !== undefined);
    const answers = await (await reader).readManyTags(files, options.signal);
    let next = 0;
    return group.flatMap((found): Found | [] => {
      const answer = found.stat && answers[next++];
      if (answer instanceof Error) report(found, answer, options);
      const tags = answer instanceof Error ? undefined : answer;
      if (!passes(tags)) return [];
      return tags && options.withTags ? { ...found, tags } : found;
    });
  };
}

async function byContent(
  inspector: Inspector,
  start: Place,
  sought: SoughtText,
  options: FindOptions,
): Promise<Filter> {
  const scanned = await scanForText(start, sought, options.signal);
  if (scanned) return async (group) => group.filter(({ path }) => scanned.has(path));
  return async (group) => {
    const answers = await inspector.search(group, sought);
    return group.filter((found, at) => {
      if (answers[at] instanceof Error) report(found, answers[at], options);
      return answers[at] === true;
    });
  };
}

/** By name, so that no other file has to be opened twice. */
const isCompressed = ({ name }: Found) => codecOfName(name) !== undefined;

async function alsoCompressed(plain: Filter, sought: SoughtText, options: FindOptions): Promise<Filter> {
  const search = (await import('./compressed.ts')).searchCompressed(sought, options.signal);
  async function matches(found: Found): Promise<Found[]> {
    const answer = await search(found);
    if (answer instanceof Error) report(found, answer, options);
    return answer === true ? [found] : [];
  }
  return async (group) => {
    const others = plain(group.filter((found) => !isCompressed(found)));
    const passed = new Set((await Promise.all([others, ...group.filter(isCompressed).map(matches)])).flat());
    return group.filter((found) => passed.has(found));
  };
}

function countingCompressed(plain: Filter, { onCompressed }: FindOptions): Filter {
  return async (group) => {
    const passed = await plain(group);
    for (const found of group) if (isCompressed(found) && !passed.includes(found)) onCompressed?.();
    return passed;
  };
}

function report(found: Found, error: unknown, { onUnreadable }: FindOptions): void {
  if (!isMissing(error)) onUnreadable(locationOf(found), error);
}

/** The paths that contain the text, on a device that is best read in one pass. */
async function scanForText({ device, path }: Place, sought: SoughtText, signal: AbortSignal | undefined) {
  if (!device.scan || (await device.stat(path)).kind !== 'folder') return undefined;
  const search = compileText(sought.text, sought);
  const paths = new Set<string>();
  try {
    for await (const entry of device.scan(path, signal)) {
      if (entry.stat.kind === 'file' && (await containsText(entry.content, search))) paths.add(entry.path);
    }
    return paths;
  } catch (error) {
    if (isCancellation(error)) throw error;
    // File by file, the damaged ones are named and the rest are still searched.
    return undefined;
  }
}
