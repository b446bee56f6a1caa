// RFC 2046's framing. mailsplit parses the headers, but its Splitter puts a line end into an empty part,
// depending on where chunks fall, and drops the text of a part that lacks the empty line before it.
import type { Content } from '../../base/files/content.ts';

export interface Delimiter {
  /** Its place among the boundaries. */
  readonly depth: number;
  readonly isFinal: boolean;
}

/** One call at a time. `boundaries` are those of the open multiparts, outermost first. */
export interface Splitter {
  /** What ended the last body. Undefined at the end of the message. */
  readonly delimiter: Delimiter | undefined;
  /** Header lines and the empty line after them. It stops soon after `limit`. */
  head(boundaries: readonly string[], limit: number): Promise<Buffer>;
  body(boundaries: readonly string[]): Content;
  close(): Promise<void>;
}

const MAX_DELIMITER_BYTES = 2048;
const CR = 0x0d;
const HEADER_LINE = /^([ \t]|>?From |[!-9;-~]+[ \t]*:)/;
const EMPTY_LINE = /^\r*\n$/;
const BASE64_HEADER = /^content-transfer-encoding\s*:\s*base64/i;
const BASE64_LINE = /^[\w+/=]+\s*$/;

function delimiterIn(line: string, boundaries: readonly string[]): Delimiter | undefined {
  if (!line.startsWith('--') || line.length >= MAX_DELIMITER_BYTES) return undefined;
  const text = line.slice(2).trimEnd();
  const depth = boundaries.findLastIndex((boundary) => text === boundary || text === `${boundary}--`);
  return depth < 0 ? undefined : { depth, isFinal: text !== boundaries[depth] };
}

/** A line that is no header begins the body, unless it is the rest of a header that was folded wrongly. */
function beginsBody(line: string, next: () => string, isBase64: boolean): boolean {
  if (HEADER_LINE.test(line) || !line.endsWith('\n') || EMPTY_LINE.test(line)) return false;
  return isBase64 ? BASE64_LINE.test(line) : !/^[!-9;-~]+:/.test(next());
}

export function createSplitter(content: Content): Splitter {
  const chunks = content[Symbol.asyncIterator]();
  let held: Buffer = Buffer.alloc(0);
  let hasEnded = false;
  let delimiter: Delimiter | undefined;

  async function hold(atLeast: number): Promise<void> {
    if (hasEnded || held.length >= atLeast) return;
    const pieces: Uint8Array[] = [held];
    for (let length = held.length; length < 2 * atLeast && !hasEnded; ) {
      const { done, value } = await chunks.next();
      if (done) hasEnded = true;
      else pieces.push(value);
      length += done ? 0 : value.length;
    }
    held = Buffer.concat(pieces);
  }

  function take(length: number): Buffer {
    const piece = held.subarray(0, length);
    held = held.subarray(length);
    return piece;
  }

  function lineAt(start: number, atMost = Infinity): string {
    return held.toString(
      'latin1',
      start,
      Math.min(held.indexOf('\n', start) + 1 || Infinity, start + atMost),
    );
  }

  /** If a delimiter begins at `start`, moves past it and gives what lay before its line break. */
  function takeDelimited(start: number, boundaries: readonly string[]): Buffer | undefined {
    const line = lineAt(start, MAX_DELIMITER_BYTES);
    delimiter = delimiterIn(line, boundaries);
    if (!delimiter) return undefined;
    const end = Math.max(0, start - (held[start - 2] === CR ? 2 : 1));
    return take(start + line.length).subarray(0, end);
  }

  return {
    get delimiter() {
      return delimiter;
    },

    async head(boundaries, limit) {
      await hold(limit + MAX_DELIMITER_BYTES);
      let length = 0;
      for (
        let line = '', isBase64 = false;
        length <= limit && !EMPTY_LINE.test(line);
        length += line.length
      ) {
        line = lineAt(length);
        const nextAt = length + line.length;
        if (!line || delimiterIn(line, boundaries) || beginsBody(line, () => lineAt(nextAt), isBase64)) break;
        isBase64 ||= BASE64_HEADER.test(line);
      }
      return take(length);
    },

    async *body(boundaries) {
      await hold(MAX_DELIMITER_BYTES);
      if (takeDelimited(0, boundaries)) return;
      while (held.length > 0) {
        await hold(2 * MAX_DELIMITER_BYTES);
        const decided = hasEnded ? held.length : held.length - MAX_DELIMITER_BYTES;
        for (let at = held.indexOf('\n--'); at >= 0 && at <= decided; at = held.indexOf('\n--', at + 1)) {
          const last = takeDelimited(at + 1, boundaries);
          if (last) return yield last;
        }
        yield take(decided);
      }
    },

    async close() {
      await chunks.return?.();
    },
  };
}
