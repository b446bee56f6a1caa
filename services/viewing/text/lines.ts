import type { Source } from '../source.ts';
import { type Encoding, findLastNewline, findNewline, LONGEST_CHARACTER } from './encodings.ts';
import type { Window } from './rows.ts';

/**
 * A line also ends with each aligned block of this size that has no newline in it. So its two ends are
 * found within a few blocks of any offset, and are the same from whichever side one comes.
 */
const BLOCK_BYTES = 16 * 1024;
const WINDOW_BLOCKS = 4;

export interface TextLine {
  readonly window: Window;
  readonly start: number;
  /** Where the line ending begins. */
  readonly textEnd: number;
  readonly end: number;
}

export async function lineAround(
  source: Source,
  encoding: Encoding,
  offset: number,
): Promise<TextLine | undefined> {
  const unit = encoding.newline.length;
  const base = Math.max(0, Math.floor(offset / BLOCK_BYTES) - 2) * BLOCK_BYTES;
  const bytes = await source.read(base, WINDOW_BLOCKS * BLOCK_BYTES + LONGEST_CHARACTER);
  if (offset - base >= bytes.length) return undefined;
  const at = offset - base - (offset % unit);

  const before = findLastNewline(bytes.subarray(0, at), encoding);
  const after = findNewline(bytes, encoding, at);
  let start = before < 0 ? 0 : before + unit;
  let end = after < 0 ? bytes.length : after + unit;
  for (
    let block = Math.ceil(start / BLOCK_BYTES) * BLOCK_BYTES;
    block + BLOCK_BYTES < end;
    block += BLOCK_BYTES
  ) {
    const cut = encoding.boundaryFrom(bytes, block + BLOCK_BYTES);
    if (cut <= at) start = cut;
    else end = Math.min(end, cut);
  }

  let textEnd = after >= 0 && after < end ? after : end;
  if (textEnd === after && textEnd > start && encoding.decodeAt(bytes, textEnd - unit)[0] === '\r')
    textEnd -= unit;
  return { window: { base, bytes }, start: base + start, textEnd: base + textEnd, end: base + end };
}

/** Passes up to `limit` newlines in a range. Gives how many, and the offset after the last of them. */
export async function passNewlines(
  source: Source,
  encoding: Encoding,
  { start = 0, end = Infinity, limit = Infinity },
): Promise<{ count: number; offset: number }> {
  const unit = encoding.newline.length;
  const passed = { count: 0, offset: start };
  let base = start - (start % unit);
  let odd: Buffer = Buffer.alloc(0);
  for await (const chunk of source.scan(base, end)) {
    const bytes = odd.length > 0 ? Buffer.concat([odd, chunk]) : chunk;
    for (let at = findNewline(bytes, encoding); at >= 0; at = findNewline(bytes, encoding, at + unit)) {
      if (passed.count >= limit) return passed;
      passed.count++;
      passed.offset = base + at + unit;
    }
    if (passed.count >= limit) break;
    const whole = bytes.length - (bytes.length % unit);
    odd = bytes.subarray(whole);
    base += whole;
  }
  return passed;
}
