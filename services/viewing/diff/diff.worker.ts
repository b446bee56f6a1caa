// Writes the differences of two texts in the unified format of diff(1).
import { parentPort, workerData } from 'node:worker_threads';
import { diffArrays } from 'diff';
import { decodeAll, detectEncoding } from '../text/encodings.ts';

export interface DiffSide {
  /** Safe to show. */
  readonly title: string;
  readonly bytes: Uint8Array;
}

export interface Differences {
  /** UTF-8. Empty where the lines are the same. */
  readonly patch: Uint8Array;
  readonly removed: number;
  readonly added: number;
  /** How the files differ besides, in what the patch leaves out. */
  readonly remarks: readonly string[];
}

/** The lines from `start` up to `end`, on both sides. */
type Change = readonly [oldStart: number, oldEnd: number, newStart: number, newEnd: number];

const CONTEXT = 3;

/** Lines keep their ending, and hold UTF-8 as Latin-1 so that stray bytes survive. */
function read({ bytes: { buffer, byteOffset, length } }: DiffSide) {
  const bytes = Buffer.from(buffer, byteOffset, length);
  const { encoding } = detectEncoding(bytes);
  const text = (encoding.name === 'UTF-8' ? bytes : Buffer.from(decodeAll(bytes, encoding))).toString(
    'latin1',
  );
  const unmarked = text.replace(/^\xef\xbb\xbf/, '');
  const ending = !text.includes('\n') ? undefined : /(?<!\r)\n/.test(text) ? 'LF' : 'CRLF';
  return { text: unmarked, ending, encoding: unmarked === text ? encoding.name : 'UTF-8 with BOM' };
}

/** A line that only one side has cannot match. Leaving those out makes unlike files quick to compare. */
function changesBetween(old: readonly string[], next: readonly string[]): Change[] {
  const indexesIn = (lines: readonly string[], other: ReadonlySet<string>) =>
    lines.flatMap((line, index) => (other.has(line) ? index : []));
  const [left, right] = [indexesIn(old, new Set(next)), indexesIn(next, new Set(old))];
  const changes: Change[] = [];
  let [oldAt, newAt, leftAt, rightAt] = [0, 0, 0, 0];
  function matchAt(oldIndex = 0, newIndex = 0): void {
    if (oldIndex > oldAt || newIndex > newAt) changes.push([oldAt, oldIndex, newAt, newIndex]);
    [oldAt, newAt] = [oldIndex + 1, newIndex + 1];
  }
  for (const { added, removed, count } of diffArrays(
    left.map((at) => old[at]),
    right.map((at) => next[at]),
  )) {
    if (added) rightAt += count;
    else if (removed) leftAt += count;
    else for (let line = 0; line < count; line++) matchAt(left[leftAt++], right[rightAt++]);
  }
  matchAt(old.length, next.length);
  return changes;
}

function prefixed(sign: string, lines: readonly string[]): string {
  const text = lines.map((line) => sign + line).join('');
  // The viewer hides one carriage return at a line's end, and here it may be the whole difference.
  const shown = sign === ' ' ? text : text.replaceAll('\r\n', '\r\r\n');
  return text === '' || text.endsWith('\n') ? shown : `${shown}\n\\ No newline at end of file\n`;
}

function hunksOf(changes: readonly Change[], old: readonly string[], next: readonly string[]): string {
  const range = (start: number, end: number) => `${end > start ? start + 1 : start},${end - start}`;
  let [hunks, body, oldFrom, newFrom] = ['', '', 0, 0];
  for (const [index, [oldStart, oldEnd, newStart, newEnd]] of changes.entries()) {
    if (body === '') {
      const lead = Math.min(CONTEXT, oldStart);
      [oldFrom, newFrom] = [oldStart - lead, newStart - lead];
      body = prefixed(' ', old.slice(oldFrom, oldStart));
    }
    const following = changes[index + 1]?.[0] ?? Infinity;
    const goesOn = following - oldEnd <= 2 * CONTEXT;
    const same = old.slice(oldEnd, goesOn ? following : oldEnd + CONTEXT);
    body +=
      prefixed('-', old.slice(oldStart, oldEnd)) +
      prefixed('+', next.slice(newStart, newEnd)) +
      prefixed(' ', same);
    if (goesOn) continue;
    hunks += `@@ -${range(oldFrom, oldEnd + same.length)} +${range(newFrom, newEnd + same.length)} @@\n${body}`;
    body = '';
  }
  return hunks;
}

function compare(sides: readonly [DiffSide, DiffSide]): Differences {
  const [one, other] = [read(sides[0]), read(sides[1])];
  const hidesReturns = one.ending === 'CRLF' || other.ending === 'CRLF';
  const linesOf = (text: string) =>
    (hidesReturns ? text.replaceAll('\r\n', '\n') : text).match(/[^\n]*\n|[^\n]+/g) ?? [];
  const [old, next] = [linesOf(one.text), linesOf(other.text)];
  const changes = changesBetween(old, next);
  const hunks = Buffer.from(hunksOf(changes, old, next), 'latin1');
  const heading = Buffer.from(changes.length > 0 ? `--- ${sides[0].title}\n+++ ${sides[1].title}\n` : '');
  return {
    patch: Buffer.concat([heading, hunks]),
    removed: changes.reduce((sum, [start, end]) => sum + end - start, 0),
    added: changes.reduce((sum, [, , start, end]) => sum + end - start, 0),
    remarks: (['encoding', 'ending'] as const)
      .filter((trait) => one[trait] && other[trait] && one[trait] !== other[trait])
      .map((trait) => `${one[trait]} against ${other[trait]}`),
  };
}

parentPort?.postMessage(compare(workerData));
