// Indents the JSON in a stream of text. Only white space between tokens changes, so large numbers, repeated
// keys and their order stay as written. All that is not JSON, such as the start of a log line, passes as it is.
import { setImmediate } from 'node:timers/promises';
import type { Content } from '../../base/files/content.ts';

type Expected = 'value' | 'key' | 'colon' | 'comma';

const SLICE_BYTES = 64 * 1024;
// A value is held back until it proves to be JSON, or has gone on for this long without a fault.
const TRUSTED_AFTER = 256 * 1024;
const MAX_DEPTH = 1000;
const MAX_INDENTS = 40;
const MAX_WORD_LENGTH = 4096;
const WORD = /^(?:true|false|null|NaN|-?Infinity|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const WORD_RUN = /[\w.+-]*/y;
const STRING_RUN = /[^"\\\n]*/y;
const SPACE_RUN = /[ \t\r\n]*/y;
const OTHER_RUN = /[^{[]*/y;

function runAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? '';
}

/** Text is Latin-1, one character a byte, so any encoding that extends ASCII goes through. */
function createLayout() {
  let output = '';
  /** The value in hand: as it is written, until it is trusted, and as it is laid out. */
  let written: string | undefined = '';
  let laidOut = '';
  let closers: string[] = [];
  let expected: Expected = 'value';
  let isEmpty = false;
  let word = '';
  let inString: false | 'text' | 'escape' = false;
  /** A list of one number may well be the `[1234]` of a log line. */
  let isTelling = false;

  const newLine = () => `\n${'  '.repeat(Math.min(closers.length, MAX_INDENTS))}`;

  function finish(isJson: boolean): void {
    output += isJson || written === undefined ? laidOut : written;
    [written, laidOut, closers, expected, word] = ['', '', [], 'value', ''];
    isEmpty = inString = isTelling = false;
  }

  /** Takes one character that is no part of a string or a word. False if it cannot come here. */
  function takeToken(character: string): boolean {
    const wasEmpty = isEmpty;
    if (character === closers.at(-1) && (expected === 'comma' || wasEmpty)) {
      closers.pop();
      laidOut += wasEmpty ? character : newLine() + character;
      [expected, isEmpty] = ['comma', false];
    } else if (character === ',' && expected === 'comma') {
      laidOut += `,${newLine()}`;
      expected = closers.at(-1) === '}' ? 'key' : 'value';
    } else if (character === ':' && expected === 'colon') {
      laidOut += ': ';
      expected = 'value';
    } else if (character === '"' && (expected === 'key' || expected === 'value')) {
      laidOut += wasEmpty ? `${newLine()}"` : '"';
      [expected, inString, isEmpty, isTelling] = [
        expected === 'key' ? 'colon' : 'comma',
        'text',
        false,
        true,
      ];
    } else if ('{['.includes(character) && expected === 'value' && closers.length < MAX_DEPTH) {
      laidOut += wasEmpty ? newLine() + character : character;
      if (closers.push(character === '{' ? '}' : ']') > 1) isTelling = true;
      [expected, isEmpty] = [character === '{' ? 'key' : 'value', true];
    } else return false;
    return true;
  }

  /** What it takes of `text` from `at` on. Undefined where the value turns out not to be JSON. */
  function takeNext(text: string, at: number): string | undefined {
    const character = text.charAt(at);
    if (inString) {
      if (character === '\n') return undefined;
      const run = inString === 'text' ? runAt(STRING_RUN, text, at) : '';
      if (inString === 'escape') inString = 'text';
      else if (!run) inString = character === '\\' && 'escape';
      laidOut += run || character;
      return run || character;
    }
    const letters = expected === 'value' && runAt(WORD_RUN, text, at);
    if (letters) {
      if (word.length + letters.length > MAX_WORD_LENGTH) return undefined;
      laidOut += isEmpty ? newLine() + letters : letters;
      [word, isEmpty] = [word + letters, false];
      return letters;
    }
    if (word) {
      if (!WORD.test(word)) return undefined;
      [word, expected] = ['', 'comma'];
    }
    return runAt(SPACE_RUN, text, at) || (takeToken(character) ? character : undefined);
  }

  function flush(): Buffer {
    const bytes = Buffer.from(output, 'latin1');
    output = '';
    return bytes;
  }

  return {
    feed(text: string): Buffer {
      for (let at = 0; at < text.length; ) {
        const other = closers.length === 0 && runAt(OTHER_RUN, text, at);
        const taken = other || takeNext(text, at);
        if (taken === undefined) finish(false);
        else if (other) output += other;
        else {
          if (written !== undefined) written += taken;
          if (closers.length === 0) finish(isTelling || written?.includes(',') === true);
        }
        at += taken?.length ?? 0;
      }
      if (written === undefined || written.length > TRUSTED_AFTER)
        [output, laidOut, written] = [output + laidOut, '', undefined];
      return flush();
    },

    /** A value that is cut off is laid out as far as it goes. */
    end(): Buffer {
      finish(isTelling);
      return flush();
    },
  };
}

export async function* layOutJson(content: Content): Content {
  const layout = createLayout();
  for await (const chunk of content) {
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      yield layout.feed(bytes.toString('latin1', at, at + SLICE_BYTES));
      await setImmediate();
    }
  }
  yield layout.end();
}
