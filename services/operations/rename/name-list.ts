// The list that is edited in $EDITOR. Each name keeps its number, so a line that is moved or deleted
// cannot give a name to the wrong file.

import { isUtf8 } from 'node:buffer';
import { badUsage } from '../../base/errors/failure.ts';
import { decodeMarkedUtf16 } from '../../base/text/byte-order-mark.ts';
import { escapeCharacter, escapeText } from '../../base/text/escape.ts';
import { decodeName, encodeName } from '../../base/text/names.ts';

const HEADER = [
  '# Change the names and keep the numbers. A deleted line leaves its file as it is.',
  '# A backslash is \\\\, a line break \\n, and any byte \\xFF.',
];
const SHORT_FORMS: Record<string, string> = { '\\': '\\', n: '\n', r: '\r', t: '\t', e: '\x1b' };
const ESCAPE = /\\(?:x([0-9a-fA-F]{2})|u\{([0-9a-fA-F]{1,5})\}|(.?))/gs;

export function writeNameList(names: readonly string[]): string {
  // Editors trim lines, so blanks at either end are spelled out.
  const spell = (name: string) =>
    escapeText(name.replaceAll('\\', '\\\\')).replace(/^\s|\s$/g, escapeCharacter);
  return `${[...HEADER, ...names.map((name, at) => `${at + 1}\t${spell(name)}`)].join('\n')}\n`;
}

/** The new name for each of `names`. Throws a usage error that names the line. */
export function readNameList(bytes: Buffer, names: readonly string[]): string[] {
  const renamed = new Map<number, string>();
  for (const [at, text] of decode(bytes)
    .split(/\r\n?|\n/)
    .entries()) {
    const line = text.trim();
    if (line === '' || line.startsWith('#')) continue;
    const mistake = (what: string) => badUsage(`Line ${at + 1}: ${what}`);
    const [, digits, name] = /^(\d+)\s+(.+)$/s.exec(line) ?? [];
    if (name === undefined) throw mistake('write the number, a tab and the name.');
    const index = Number(digits) - 1;
    if (index < 0 || index >= names.length) throw mistake(`no file has the number ${digits}.`);
    if (renamed.has(index)) throw mistake(`the number ${digits} is there twice. Delete one of the lines.`);
    const unescaped = name.replace(ESCAPE, (all, byte?: string, point?: string, letter = '') => {
      if (byte) return decodeName(Buffer.from(byte, 'hex'));
      if (point && !/^0*d[89a-f]..$/i.test(point)) return String.fromCodePoint(Number.parseInt(point, 16));
      const character = SHORT_FORMS[letter];
      if (character === undefined) throw mistake(`${all} means nothing. Write a backslash as \\\\.`);
      return character;
    });
    // Bytes that were spelled one by one may together be valid UTF-8.
    renamed.set(index, decodeName(encodeName(unescaped)));
  }
  return names.map((name, index) => renamed.get(index) ?? name);
}

function decode(bytes: Buffer): string {
  const utf16 = decodeMarkedUtf16(bytes);
  if (utf16 !== undefined) return utf16;
  if (!isUtf8(bytes) || bytes.includes(0)) throw badUsage('The list is not in UTF-8. Save it as UTF-8.');
  return new TextDecoder().decode(bytes);
}
