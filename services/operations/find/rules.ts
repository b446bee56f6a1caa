import type { Entry, Stat } from '../../base/files/entry.ts';
import { compilePattern, type NameMatcher } from '../../base/files/name-pattern.ts';
import { compileText, containsText } from '../../base/files/text-search.ts';
import type { Place } from '../../devices/device.ts';
import { codecOfName } from '../../system/codecs/codecs.ts';
import { compileTagRules, type TagRule } from '../tags/tag-rules.ts';

/** What find, copy, move and wipe select in a tree. Plain data. An entry must pass every rule. */
export interface Rules {
  /** Patterns, of which one must match. */
  readonly names?: readonly string[];
  /** Patterns. A folder that matches is left out with all that is in it. */
  readonly excludes?: readonly string[];
  readonly matchCase?: boolean;
  readonly type?: 'file' | 'folder' | 'link';
  /** Bytes, exclusive. Only regular files pass a rule of size, content or tags. */
  readonly larger?: number;
  readonly smaller?: number;
  /** Times of last modification, exclusive. */
  readonly beforeMs?: number;
  readonly afterMs?: number;
  readonly contains?: string;
  /** `contains` is about what a compressed file holds, and not about its stored bytes. */
  readonly decompress?: boolean;
  readonly tags?: readonly TagRule[];
  /** The starting point is at depth 0, and its entries at 1. */
  readonly depth?: number;
  readonly oneFileSystem?: boolean;
}

export interface CompiledRules {
  /** Whether `matchesStat` can refuse anything. */
  readonly needsStat: boolean;
  /** Whether a rule looks inside files, so that only `matches` gives the whole answer. */
  readonly readsContent: boolean;
  /** Whether `matchesEntry` goes by names, and so may refuse most of a folder. */
  readonly judgesNames: boolean;
  /** A matching folder is taken with all that is in it only when the rules ask for folders. */
  readonly takesFoldersWhole: boolean;
  /** Whether to look inside a folder that lies at `depth`. The starting point is never excluded by name. */
  descends(name: string, depth: number): boolean;
  /** Whether an entry is out of bounds, being on another file system than the starting point. */
  isForeign(stat: Stat, start: Stat): boolean;
  /** The rules of name and type, which a listing can answer. */
  matchesEntry(entry: Entry): boolean;
  /** The rules of size and age. */
  matchesStat(stat: Pick<Stat, 'size' | 'mtimeMs'>): boolean;
  /** Name, type, size, age, tags and content together. Throws if the content cannot be read. */
  matches(place: Place, name: string, stat: Stat, signal?: AbortSignal): Promise<boolean>;
}

/** False where the rules select everything. */
export function hasRules({ matchCase: _, decompress: __, ...rules }: Rules): boolean {
  return Object.values(rules).some((rule) =>
    Array.isArray(rule) ? rule.length > 0 : rule !== undefined && rule !== false,
  );
}

export function compileRules(rules: Rules): CompiledRules {
  const { type, larger, smaller, beforeMs, afterMs, contains, depth = Infinity } = rules;
  const isNamed = anyOf(rules.names, rules) ?? (() => true);
  const isExcluded = anyOf(rules.excludes, rules) ?? (() => false);
  const readsContent = contains !== undefined || rules.tags !== undefined;
  const needsFile = larger !== undefined || smaller !== undefined || readsContent;
  const text = contains === undefined ? undefined : compileText(contains, rules);

  const matchesEntry = ({ name, kind }: Entry) =>
    (type === undefined || kind === type) &&
    (!needsFile || kind === 'file') &&
    isNamed(name) &&
    !isExcluded(name);
  const matchesStat = ({ size, mtimeMs }: Pick<Stat, 'size' | 'mtimeMs'>) =>
    size > (larger ?? -1) &&
    size < (smaller ?? Infinity) &&
    mtimeMs > (afterMs ?? -Infinity) &&
    mtimeMs < (beforeMs ?? Infinity);

  async function contentOf(file: Place, name: string, signal?: AbortSignal) {
    if (!rules.decompress || !codecOfName(name)) return file.device.read(file.path, { signal });
    return (await import('../../devices/read-decompressed.ts')).readDecompressed(file, signal);
  }

  return {
    needsStat: (larger ?? smaller ?? beforeMs ?? afterMs) !== undefined,
    readsContent,
    judgesNames: (rules.names?.length ?? 0) > 0,
    takesFoldersWhole: type === 'folder',
    descends: (name, at) => at < depth && (at === 0 || !isExcluded(name)),
    isForeign: (stat, start) => rules.oneFileSystem === true && stat.fileSystem !== start.fileSystem,
    matchesEntry,
    matchesStat,
    matches: async ({ device, path }, name, stat, signal) =>
      matchesEntry({ name, kind: stat.kind }) &&
      matchesStat(stat) &&
      (!rules.tags || (await hasTags({ device, path, stat }, rules.tags, signal))) &&
      (!text || containsText(await contentOf({ device, path }, name, signal), text)),
  };
}

/** Throws if the file cannot be read. */
export async function hasTags(
  file: Place & { stat?: Stat },
  rules: readonly TagRule[],
  signal?: AbortSignal,
) {
  const [tags] = await (await import('../tags/read-tags.ts')).readManyTags([file], signal);
  if (tags instanceof Error) throw tags;
  return compileTagRules(rules)(tags);
}

function anyOf(patterns: readonly string[] = [], { matchCase }: Rules): NameMatcher | undefined {
  const matchers = patterns.map((pattern) => compilePattern(pattern, { matchCase }));
  return matchers.length > 1 ? (name) => matchers.some((matches) => matches(name)) : matchers[0];
}
