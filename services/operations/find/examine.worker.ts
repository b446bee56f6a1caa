import { closeSync, constants, lstatSync, openSync, readlinkSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { codeOf } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { toStat } from '../../devices/disk/inspect.ts';
import { exactIdentitySync } from '../../system/files/exact-stats.ts';
import { compileText, type Scanner, type TextSearch } from './contains.ts';
import { compileRules, type Rules } from './rules.ts';

export interface Request {
  readonly rules: Rules;
  readonly withStats: boolean;
  /** A listing has just shown that each is a file, and only the content is in question. */
  readonly needsNoStat: boolean;
  readonly paths: readonly string[];
}

/** A match, with its stat if that is wanted; no match; or an error's code. */
export type Answer = Stat | boolean | string;

// Small enough for its text to be a young object, which costs the collector nothing.
const buffer = Buffer.allocUnsafeSlow(96 * 1024);
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = constants;

/** A worker serves one walk, so its text never changes. */
let search: TextSearch | undefined;

function examine({ rules, withStats, needsNoStat, paths }: Request): Answer[] {
  const { matchesEntry, matchesStat } = compileRules({
    ...rules,
    names: [],
    excludes: [],
    contains: undefined,
  });
  search ??= rules.contains === undefined ? undefined : compileText(rules.contains, rules);
  return paths.map((name) => {
    const path = toDiskPath(name);
    try {
      if (search && needsNoStat) return contains(path, search());
      const stats = lstatSync(path);
      const stat = toStat(
        Object.assign(stats, { identity: exactIdentitySync(name, stats) }),
        stats.isSymbolicLink() ? decodeName(readlinkSync(path, 'buffer')) : undefined,
      );
      if (!matchesEntry({ name: '', kind: stat.kind }) || !matchesStat(stat)) return false;
      if (search && !(stat.kind === 'file' && contains(path, search()))) return false;
      return !withStats || stat;
    } catch (error) {
      return codeOf(error) ?? 'EIO';
    }
  });
}

function contains(path: string | Buffer, scan: Scanner): boolean {
  const file = openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
  try {
    // Reading by position fails on a FIFO that has taken the file's place, instead of draining it.
    for (let position = 0; ; ) {
      const length = readSync(file, buffer, 0, buffer.length, position);
      if (length === 0) return false;
      if (scan(buffer.subarray(0, length))) return true;
      position += length;
    }
  } finally {
    closeSync(file);
  }
}

parentPort?.on('message', (request: Request) => parentPort?.postMessage(examine(request)));
