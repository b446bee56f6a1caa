import { closeSync, constants, lstatSync, openSync, readlinkSync, readSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { toStat } from '../devices/disk/inspect.ts';
import { codeOf } from '../errors/failure.ts';
import { decodeName, toDiskPath } from '../text/names.ts';
import { compileText, type Scanner } from './contains.ts';
import type { Answer, Assignment } from './examiners.ts';
import { compileRules } from './rules.ts';

const { rules, withStats }: Assignment = workerData;
const { matchesEntry, matchesStat } = compileRules({ ...rules, names: [], excludes: [] });
const search = rules.contains === undefined ? undefined : compileText(rules.contains, rules);
// Small enough for its text to be a young object, which costs the collector nothing.
const buffer = Buffer.allocUnsafeSlow(96 * 1024);
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = constants;

function examine(path: string | Buffer): Answer {
  const stats = lstatSync(path);
  const stat = toStat(stats, stats.isSymbolicLink() ? decodeName(readlinkSync(path, 'buffer')) : undefined);
  if (!matchesEntry({ name: '', kind: stat.kind }) || !matchesStat(stat)) return false;
  if (search && !contains(path, stat.size, search())) return false;
  return !withStats || stat;
}

function contains(path: string | Buffer, size: number, scan: Scanner): boolean {
  const file = openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
  try {
    // Files in /proc claim to be empty, so those are read until they end.
    for (let position = 0; size === 0 || position < size; ) {
      const length = readSync(file, buffer, 0, buffer.length, position);
      if (length === 0) break;
      if (scan(buffer.subarray(0, length))) return true;
      position += length;
    }
    return false;
  } finally {
    closeSync(file);
  }
}

parentPort?.on('message', (paths: readonly string[]) => {
  const answers = paths.map((path) => {
    try {
      return examine(toDiskPath(path));
    } catch (error) {
      return codeOf(error) ?? 'EIO';
    }
  });
  parentPort?.postMessage(answers);
});
