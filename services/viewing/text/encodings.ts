import { isUtf8 } from 'node:buffer';
import { markedEncodingOf } from '../../base/text/byte-order-mark.ts';

/** A character, and how many bytes it takes. A byte that is none comes as in `text/names.ts`. */
type Decoded = readonly [character: string, length: number];

export interface Encoding {
  readonly name: string;
  /** Its length is that of a code unit. */
  readonly newline: Buffer;
  decodeAt(bytes: Buffer, at: number): Decoded;
  /** Undefined for a character that the encoding lacks. */
  encode(character: string): Buffer | undefined;
  /** `at`, or the end of the character that it would cut. */
  boundaryFrom(bytes: Buffer, at: number): number;
}

export const LONGEST_CHARACTER = 4;

const rawByte = (byte: number): Decoded => [String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte), 1];

const UTF_8: Encoding = {
  name: 'UTF-8',
  newline: Buffer.from('\n'),
  encode: (character) => Buffer.from(character),
  decodeAt(bytes, at) {
    const lead = bytes[at] ?? 0;
    if (lead < 0xc2) return rawByte(lead);
    const sequence = bytes.subarray(at, at + Math.clz32(~lead << 24));
    return isUtf8(sequence) ? [sequence.toString(), sequence.length] : rawByte(lead);
  },
  boundaryFrom(bytes, at) {
    let end = at;
    while (end < at + 3 && (bytes[end] ?? 0) >> 6 === 0b10) end++;
    return end;
  },
};

function utf16(order: 'LE' | 'BE'): Encoding {
  const unitAt = (bytes: Buffer, at: number) => (at + 1 < bytes.length ? bytes[`readUInt16${order}`](at) : 0);
  const isLow = (unit: number) => unit >> 10 === 0x37;
  const encode = (text: string) =>
    order === 'LE' ? Buffer.from(text, 'utf16le') : Buffer.from(text, 'utf16le').swap16();
  return {
    name: `UTF-16${order}`,
    newline: encode('\n'),
    encode,
    boundaryFrom: (bytes, at) => (isLow(unitAt(bytes, at)) ? at + 2 : at),
    decodeAt(bytes, at) {
      if (at + 1 >= bytes.length) return ['\ufffd', 1];
      const [unit, next] = [unitAt(bytes, at), unitAt(bytes, at + 2)];
      if (unit >> 11 !== 0x1b) return [String.fromCharCode(unit), 2];
      return !isLow(unit) && isLow(next) ? [String.fromCharCode(unit, next), 4] : ['\ufffd', 2];
    },
  };
}

// Files that pass for Latin-1 use 80 to 9F as Windows does.
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const LATIN_CHARACTERS = Array.from(
  { length: 256 },
  (_, byte) => FROM_0X80[byte - 0x80] ?? String.fromCharCode(byte),
);

const LATIN_1: Encoding = {
  name: 'Latin-1',
  newline: Buffer.from('\n'),
  decodeAt: (bytes, at) => [LATIN_CHARACTERS[bytes[at] ?? 0] ?? '', 1],
  boundaryFrom: (_, at) => at,
  encode(character) {
    const byte = LATIN_CHARACTERS.indexOf(character);
    return byte < 0 ? undefined : Buffer.of(byte);
  },
};

const UTF_16LE = utf16('LE');
const UTF_16BE = utf16('BE');

const ENCODINGS = [UTF_8, LATIN_1, UTF_16LE, UTF_16BE];

export function encodingAfter(encoding: Encoding): Encoding {
  return ENCODINGS[ENCODINGS.indexOf(encoding) + 1] ?? UTF_8;
}

/** Without its byte-order mark. */
export function decodeAll(bytes: Buffer, encoding: Encoding): string {
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const [character, length] = encoding.decodeAt(bytes, at);
    if (at > 0 || character !== '\ufeff') text += character;
    at += length;
  }
  return text;
}

interface CharacterCounts {
  controls: number;
  invalid: number;
  ascii: number;
  other: number;
}

function countCharacters(head: Buffer, encoding: Encoding): CharacterCounts {
  const counts = { controls: 0, invalid: 0, ascii: 0, other: 0 };
  for (let at = 0; at < head.length; ) {
    const [character, length] = encoding.decodeAt(head, at);
    if (/[\0-\x06\x0e-\x19\x1c-\x1f]/.test(character)) counts.controls++;
    else if (character < '\x80') counts.ascii++;
    else if (/\p{Cs}/u.test(character)) counts.invalid++;
    else counts.other++;
    at += length;
  }
  return counts;
}

const SAMPLE_BYTES = 8192;

/** By the byte-order mark, else by how the first bytes read. */
export function detectEncoding(start: Buffer): { encoding: Encoding; isBinary: boolean } {
  const head = start.subarray(0, UTF_8.boundaryFrom(start, SAMPLE_BYTES));
  const text = (encoding: Encoding) => ({ encoding, isBinary: false });
  const marked = markedEncodingOf(head);
  if (marked) return text({ 'utf-8': UTF_8, 'utf-16le': UTF_16LE, 'utf-16be': UTF_16BE }[marked]);
  const { controls, invalid, other } = countCharacters(head, UTF_8);
  if (controls * 50 <= head.length) return text(invalid > other ? LATIN_1 : UTF_8);
  for (const encoding of [UTF_16LE, UTF_16BE]) {
    const counts = countCharacters(head, encoding);
    if (counts.controls === 0 && counts.ascii * 8 > counts.other) return text(encoding);
  }
  return { encoding: UTF_8, isBinary: true };
}

/** Where the first newline from `from` on begins, or -1. `bytes` begins with a code unit. */
export function findNewline(bytes: Buffer, { newline }: Encoding, from = 0): number {
  if (newline.length === 1) return bytes.indexOf(0x0a, from);
  let at = bytes.indexOf(newline, from);
  while (at > 0 && at % 2 === 1) at = bytes.indexOf(newline, at + 1);
  return at;
}

export function findLastNewline(bytes: Buffer, { newline }: Encoding): number {
  let at = bytes.lastIndexOf(newline);
  while (at > 0 && at % newline.length === 1) at = bytes.lastIndexOf(newline, at - 1);
  return at;
}
