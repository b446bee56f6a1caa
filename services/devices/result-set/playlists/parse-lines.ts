import { hasRawBytes } from '../../../base/text/names.ts';
import { LEGACY_WARNING } from './decode.ts';
import type { Heading } from './formats.ts';
import { brokenAt, MAX_ENTRY_LENGTH, type Parser, type ParserContext } from './parser.ts';

const BINARY = /[\0-\x08]/;

/** A parser that gives `take` each line that is not blank. */
export function parseLines(
  context: ParserContext,
  take: (line: string, number: number) => void,
  finish: () => Heading,
): Parser {
  let rest = '';
  let number = 0;
  let isLegacy = false;

  function next(marked: string): void {
    number++;
    // Joined files have a byte-order mark in the middle, and DOS ends a file with Ctrl+Z.
    const line = marked.replace(/^\ufeff|^\x1a$/, '');
    if (BINARY.test(line)) throw brokenAt(number, 'This is binary data, not a playlist. Check the file.');
    if (!isLegacy && hasRawBytes(line)) {
      isLegacy = true;
      context.warn(number, LEGACY_WARNING);
    }
    if (line.trim() !== '') take(line, number);
  }

  return {
    write(text) {
      const lines = text.split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      for (const line of lines) next(line);
      if (rest.length > MAX_ENTRY_LENGTH)
        throw brokenAt(number + 1, 'The line is over 4 MB long. This is no playlist.');
    },
    end() {
      next(rest);
      return finish();
    },
  };
}

/** From seconds, as M3U and PLS give them. They write -1 for "not known". */
export function durationOf(seconds: string | undefined): number | undefined {
  const value = Number.parseFloat(seconds?.replace(',', '.') ?? '');
  return value >= 0 && value < 1e12 ? Math.round(value * 1000) : undefined;
}
