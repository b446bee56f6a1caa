import { markedEncodingOf } from '../text/byte-order-mark.ts';
import { encodeName } from '../text/names.ts';
import { type Prefilter, prefilterOf, type Spellings } from '../text/search-prefilter.ts';
import type { Content } from './content.ts';

export interface SoughtText {
  readonly text: string;
  readonly matchCase?: boolean;
}

/** Takes one file's bytes in order, and answers true once the text has gone by. It keeps no chunk. */
export type Scanner = (chunk: Buffer) => boolean;

/** Gives a fresh scanner for each file. */
export type TextSearch = () => Scanner;

interface Needle {
  /** Over bytes read as Latin-1. It has no repetition, so it cannot backtrack far. */
  readonly pattern: RegExp;
  readonly maxBytes: number;
  readonly mayOccur: Prefilter;
}

type Encode = (text: string) => Buffer;

const toUtf16le: Encode = (text) => Buffer.from(text, 'utf16le');
const toUtf16be: Encode = (text) => toUtf16le(text).swap16();

/** Finds `text` as UTF-8, or as UTF-16 in a file with that byte-order mark, composed or decomposed. */
export function compileText(text: string, { matchCase = false } = {}): TextSearch {
  const needles = {
    'utf-8': needleOf(text, matchCase, encodeName),
    'utf-16le': needleOf(text, matchCase, toUtf16le),
    'utf-16be': needleOf(text, matchCase, toUtf16be),
  };
  return () => {
    let needle: Needle | undefined;
    let tail = '';
    return (chunk) => {
      needle ??= needles[markedEncodingOf(chunk) ?? 'utf-8'];
      const { pattern, maxBytes, mayOccur } = needle;
      if (mayOccur(chunk) && pattern.test(chunk.toString('latin1'))) return true;
      if (tail !== '' && pattern.test(tail + chunk.toString('latin1', 0, maxBytes))) return true;
      tail = (tail + chunk.toString('latin1', Math.max(0, chunk.length - maxBytes))).slice(-maxBytes);
      return false;
    };
  };
}

export async function containsText(content: Content, search: TextSearch): Promise<boolean> {
  const scan = search();
  for await (const { buffer, byteOffset, length } of content) {
    if (scan(Buffer.from(buffer, byteOffset, length))) return true;
  }
  return false;
}

/** For each encoding, its byte-order mark and the spellings of each character. The first that fits a file counts. */
export function encodingsOf({ text, matchCase = false }: SoughtText) {
  return [toUtf16le, toUtf16be, encodeName].map((encode) => ({
    mark: encode(encode === encodeName ? '' : '\ufeff'),
    characters: charactersOf(text, matchCase, encode),
  }));
}

function charactersOf(text: string, matchCase: boolean, encode: Encode): Spellings[] {
  return Array.from(text.normalize('NFC'), (character) => spellingsOf(character, matchCase).map(encode));
}

function needleOf(text: string, matchCase: boolean, encode: Encode): Needle {
  const characters = charactersOf(text, matchCase, encode);
  return {
    pattern: new RegExp(characters.map(anyOfBytes).join('')),
    mayOccur: prefilterOf(characters),
    maxBytes: characters.reduce((sum, forms) => sum + Math.max(...forms.map(({ length }) => length)), 0),
  };
}

function spellingsOf(character: string, matchCase: boolean): string[] {
  const upper = character.toUpperCase();
  // Going through the capital joins the two small sigmas. "ß" has none of its own length.
  const others = upper.length === character.length ? [upper, upper.toLowerCase()] : [];
  if (upper === 'Σ') others.push('ς');
  const cases = matchCase ? [character] : [character, character.toLowerCase(), ...others];
  return [...new Set([...cases, ...cases.map((form) => form.normalize('NFD'))])];
}

function anyOfBytes(forms: Spellings): string {
  const escaped = forms.map((bytes) => bytes.toString('hex').replace(/../g, '\\x$&'));
  return forms.every(({ length }) => length === 1) ? `[${escaped.join('')}]` : `(?:${escaped.join('|')})`;
}
