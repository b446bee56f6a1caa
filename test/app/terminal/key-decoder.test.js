import { expect, test } from 'vitest';
import { createKeyDecoder } from '../../../app/terminal/key-decoder.ts';

const key = (name) => ({ kind: 'key', key: name });
const CASES = [
  ...Object.entries({
    '\x1b[A': 'up',
    '\x1bOB': 'down',
    '\x1b[1;5C': 'ctrl+right',
    '\x1b[1;3D': 'alt+left',
    '\x1bOd': 'ctrl+left',
    '\x1bOP': 'f1',
    '\x1b[11~': 'f1',
    '\x1b[[E': 'f5',
    '\x1b[19~': 'f8',
    '\x1b[19;2~': 'shift+f8',
    '\x1b[21~': 'f10',
    '\x1b[1~': 'home',
    '\x1b[7~': 'home',
    '\x1b[4~': 'end',
    '\x1b[2~': 'insert',
    '\x1b[3~': 'delete',
    '\x1b[3^': 'ctrl+delete',
    '\x7f': 'backspace',
    '\b': 'backspace',
    '\r': 'enter',
    '\x1bOM': 'enter',
    ' ': 'space',
    '\x01': 'ctrl+a',
    '\x1b[Z': 'shift+tab',
    '\x1bx': 'alt+x',
    '\x1b\x7f': 'alt+backspace',
    '\x1b': 'escape',
    '\x1b[27u': 'escape',
    é: 'é',
    '🎵': '🎵',
  }).map(([bytes, name]) => [bytes, [key(name)]]),
  ['\x1b\x1b[A', [key('escape'), key('up')]],
  ['\x1b[<0;5;7M\x1b[<0;5;7m', [{ kind: 'click', button: 'left', column: 4, row: 6 }]],
  ['\x1b[<65;1;2M', [{ kind: 'wheel', lines: 3, column: 0, row: 1 }]],
  ['\x1b[M"ww', [{ kind: 'click', button: 'right', column: 86, row: 86 }]],
  ['\x1b[200~w\ry\x1b[Aé\x1b[201~q', [{ kind: 'paste', text: 'w\ry\x1b[Aé' }, key('q')]],
  ['\x1b[200~wy', []],
  ['\x1b[0nj', [{ kind: 'status' }, key('j')]],
  ['\x1b[?1;2w\x1b[99~j', [key('j')]],
];

test.each(CASES)('decodes %j, whole and byte by byte', (text, expected) => {
  const bytes = Buffer.from(text);
  for (const pieces of [[bytes], [...bytes].map((byte) => Buffer.of(byte))]) {
    const decoder = createKeyDecoder();
    expect([...pieces.flatMap(decoder.feed), ...decoder.flush()]).toEqual(expected);
  }
});

test('waits only briefly on a lone Esc, and longer inside a sequence', () => {
  const decoder = createKeyDecoder();
  decoder.feed(Buffer.from('\x1b'));
  expect(decoder.patienceMs()).toBe(30);
  decoder.feed(Buffer.from('[1'));
  expect(decoder.patienceMs()).toBe(500);
});
