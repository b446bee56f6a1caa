// Text is sought as bytes, so that nothing needs decoding and a match has an exact offset.
import { refusal } from '../../base/errors/failure.ts';
import type { Source } from '../source.ts';
import type { Encoding } from './encodings.ts';

export interface Needle {
  /** For bytes read as Latin-1. It has no repetition, so its time is linear. */
  readonly pattern: RegExp;
  readonly maxBytes: number;
  /** A match begins at a multiple of this. */
  readonly alignment: number;
}

const MAX_QUERY_LENGTH = 256;
const FIRST_BACKWARD_SPAN = 128 * 1024;
// Strings this short stay in V8's young generation, which makes a search three times as fast.
const SLICE_BYTES = 64 * 1024;
const HEX_PAIRS = /^(\s*[\da-f]{2})+\s*$/i;

const literal = (bytes: Buffer) => bytes.toString('hex').replace(/../g, '\\x$&');

function needleOf(steps: readonly (readonly Buffer[])[], alignment: number): Needle {
  const choice = (forms: readonly Buffer[]) =>
    forms.every(({ length }) => length === 1)
      ? `[${forms.map(literal).join('')}]`
      : `(?:${forms.map(literal).join('|')})`;
  const longest = (forms: readonly Buffer[]) => Math.max(1, ...forms.map(({ length }) => length));
  return {
    pattern: new RegExp(steps.map(choice).join(''), 'g'),
    maxBytes: steps.reduce((sum, forms) => sum + longest(forms), 0),
    alignment,
  };
}

/** Literal text, in any case unless it has a capital. With `hex`, pairs of digits are bytes unless quoted. */
export function compileNeedle(query: string, encoding: Encoding, hex: boolean): Needle {
  if (query.length > MAX_QUERY_LENGTH) throw refusal(`Search for ${MAX_QUERY_LENGTH} characters at most.`);
  if (hex && HEX_PAIRS.test(query)) return needleOf([[Buffer.from(query.replace(/\s/g, ''), 'hex')]], 1);
  const text = hex ? query.replace(/^"(.+)"$/, '$1') : query;
  const anyCase = text === text.toLowerCase();
  const formsOf = (character: string) => {
    const upper = character.toUpperCase();
    const cases = anyCase && upper.length === character.length ? [character, upper] : [character];
    return [...new Set(cases)].flatMap((form) => encoding.encode(form) ?? []);
  };
  return needleOf(Array.from(text, formsOf), encoding.newline.length);
}

/** The matches in `bytes`, which lie at `base` in the file. They may overlap. */
export function* matchesIn(bytes: Buffer, base: number, { pattern, maxBytes, alignment }: Needle) {
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
    const text = bytes.toString('latin1', at, at + SLICE_BYTES + maxBytes - 1);
    for (let from = 0; ; ) {
      pattern.lastIndex = from;
      const match = pattern.exec(text);
      if (!match || match.index >= SLICE_BYTES) break;
      from = match.index + 1;
      const start = base + at + match.index;
      if (start % alignment === 0) yield { start, end: start + match[0].length };
    }
  }
}

/** Of the matches that begin in a range, the first or the last. */
async function findIn(source: Source, needle: Needle, start: number, end: number, which: 'first' | 'last') {
  const overlap = needle.maxBytes - 1;
  let carried: Buffer = Buffer.alloc(0);
  let position = start;
  let last: number | undefined;
  for await (const chunk of source.scan(start, end + overlap)) {
    const seam = Buffer.concat([carried, chunk.subarray(0, overlap)]);
    for (const matches of [
      matchesIn(seam, position - carried.length, needle),
      matchesIn(chunk, position, needle),
    ]) {
      for (const match of matches) {
        if (match.start >= end) break;
        if (which === 'first') return match.start;
        last = Math.max(last ?? 0, match.start);
      }
    }
    const recent = chunk.length > overlap ? chunk : seam;
    carried = recent.subarray(Math.max(0, recent.length - overlap));
    position += chunk.length;
  }
  return last;
}

export function findForward(source: Source, needle: Needle, from: number): Promise<number | undefined> {
  return findIn(source, needle, from, Infinity, 'first');
}

/** Doubles its reach at each step, so a file that only reads from its start is read a few times at most. */
export async function findBackward(source: Source, needle: Needle, before: number) {
  for (let end = before, span = FIRST_BACKWARD_SPAN; end > 0; end -= span, span *= 2) {
    const found = await findIn(source, needle, Math.max(0, end - span), end, 'last');
    if (found !== undefined) return found;
  }
  return undefined;
}
