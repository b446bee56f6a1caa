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
  readonly headers: HeaderList;
}

const LOOKAHEAD_BYTES = 64 * 1024;
const MAX_POSTMARK_BYTES = 1024;
const FROM = '\nFrom ';
/** With a time and a header after it, since old programs left "From " in a body unquoted. */
const POSTMARK = /^From [^\r\n]*\d:\d\d[^\r\n]*\r?\n(?=>?From |[!-9;-~]+[ \t]*:|[!-9;-~]*$)/;
const QUOTED_FROM = /\n>(>*From )/g;
const UNDECIDED_END = /\n(>{1,64}(F|Fr|Fro|From)?)$/;

export const startsWithPostmark = (text: string) => POSTMARK.test(text);

export async function* findPostmarks(content: Content): AsyncIterable<Postmark> {
  let window = Buffer.from('\n');
  let base = -1;

  function* drain(keep: number): Iterable<Postmark> {
    const limit = Math.max(0, window.length - keep);
    for (let at = window.indexOf(FROM); at >= 0 && at < limit; at = window.indexOf(FROM, at + 1)) {
      const line = POSTMARK.exec(window.toString('latin1', at + 1, at + MAX_POSTMARK_BYTES))?.[0];
      if (!line) continue;
      const start = at + 1 + line.length;
      yield {
        offset: base + at + 1,
        start: base + start,
        headers: headersAt(window.subarray(start, at + LOOKAHEAD_BYTES)),
      };
    }
    window = window.subarray(limit);
    base += limit;
  }

  for await (const chunk of content) {
    window = Buffer.concat([window, chunk]);
    yield* drain(LOOKAHEAD_BYTES);
  }
  yield* drain(0);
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
