// RFC 4155: each message follows a line that begins with "From ", and such lines in it are quoted by ">".
import { Headers } from '@zone-eu/mailsplit';
import { asBuffer } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { inSmallChunks } from '../archive/source.ts';
import { ENVELOPE_HEADERS, type HeaderList, listHeaders } from './headers.ts';

export interface Postmark {
  /** Of the "From " line. */
  readonly offset: number;
  /** Of the message after it. */
  readonly start: number;
  /** Those that fit the lookahead. */
  headers(): HeaderList;
}

const LOOKAHEAD_BYTES = 64 * 1024;
const MAX_POSTMARK_BYTES = 1024;
/**
 * Old programs left "From " in a body unquoted, so a header must follow the line, and the line must hold
 * a time, or else nothing at all.
 */
const POSTMARK =
  /From (?:(?=[^\r\n]{0,1000}\d:\d\d)[^\r\n]{1,1000}\r?\n(?=>?From |[!-9;-~]{1,200}[ \t]*:|[!-9;-~]{0,200}$)|[ -]{0,9}\r?\n(?=[!-9;-~]{1,200}:))/y;
/** The first line of a git patch, which has this date whenever it was made. */
const GIT_PATCH = /^From [\da-f]{40,64} Mon Sep 17 00:00:00 2001/;
const QUOTED_FROM = /\n>(>*From )/g;
const UNDECIDED_END = /\n(>{1,64}(F|Fr|Fro|From)?)$/;

function postmarkAt(text: string, at: number): string | undefined {
  POSTMARK.lastIndex = at;
  return POSTMARK.exec(text)?.[0];
}

export const startsWithPostmark = (text: string) => postmarkAt(text, 0) !== undefined;

/** In batches. A patch is a message only in a mailbox that begins with one, and else is quoted in a message. */
export async function* findPostmarks(content: Content): AsyncIterable<Postmark[]> {
  let window = Buffer.from('\n');
  let base = -1;
  let holdsPatches: boolean | undefined;

  function drain(keep: number): Postmark[] {
    const bytes = window;
    const limit = Math.max(0, bytes.length - keep);
    const text = bytes.toString('latin1', 0, limit + 2 * MAX_POSTMARK_BYTES);
    const found: Postmark[] = [];
    for (let at = text.indexOf('\nFrom '); at >= 0 && at < limit; at = text.indexOf('\nFrom ', at + 1)) {
      const line = postmarkAt(text, at + 1);
      if (!line) continue;
      const isPatch = GIT_PATCH.test(line);
      holdsPatches ??= isPatch;
      if (isPatch && !holdsPatches) continue;
      const start = at + 1 + line.length;
      const headers = () => headersAt(bytes.subarray(start, start + LOOKAHEAD_BYTES));
      found.push({ offset: base + at + 1, start: base + start, headers });
    }
    window = bytes.subarray(limit);
    base += limit;
    return found;
  }

  for await (const chunk of inSmallChunks(content)) {
    window = Buffer.concat([window, chunk]);
    yield drain(LOOKAHEAD_BYTES);
  }
  yield drain(0);
}

function headersAt(bytes: Buffer): HeaderList {
  let end = bytes.indexOf('\n');
  while (end >= 0 && bytes[end + 1] !== 0x0a && bytes[end + 1] !== 0x0d) end = bytes.indexOf('\n', end + 1);
  const headers = new Headers(end < 0 ? bytes : bytes.subarray(0, end));
  return listHeaders(headers, ENVELOPE_HEADERS);
}

/** Takes one ">" off each quoted "From " line, and the empty line that separates messages. */
export async function* unquote(content: Content): Content {
  let held = '';
  for await (const chunk of inSmallChunks(content)) {
    const text = held + asBuffer(chunk).toString('latin1');
    const tail = text.slice(-MAX_POSTMARK_BYTES);
    const undecided = (/\r?\n\r?\n?$/.exec(tail) ?? UNDECIDED_END.exec(tail))?.[0].length ?? 0;
    held = text.slice(text.length - undecided);
    yield Buffer.from(text.slice(0, text.length - undecided).replace(QUOTED_FROM, '\n$1'), 'latin1');
  }
  yield Buffer.from(held.replace(/\n\r?\n$/, '\n'), 'latin1');
}
