import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeName } from '../../../../services/base/text/names.ts';
import { readNameList, writeNameList } from '../../../../services/operations/rename/name-list.ts';
import { compileRenamePattern } from '../../../../services/operations/rename/pattern.ts';
import { AWKWARD_NAMES } from '../../../support/files.js';

test.each([
  [{ template: '{n:3} {name}{ext}' }, 'a.mp3', '009 a.mp3'],
  [{ template: '{name:upper}-{n}{ext:lower}' }, 'img.JPG', 'IMG-9.jpg'],
  [{ template: '{name}-old{ext}' }, 'logs.2026.tar.gz', 'logs.2026-old.tar.gz'],
  [{ template: '{name}-old{ext}' }, '.profile', '.profile-old'],
  [{ template: '{{{name}}}' }, '{n}$&', '{{n}$&}'],
  [{ template: '{name}{ext}', find: '.', replacement: '$&' }, 'a.b.c', 'a$&b$&c'],
])('%j makes of %s %s', (pattern, old, expected) => {
  expect(compileRenamePattern({ start: 7, ...pattern })(old, 2, false)).toBe(expected);
});

test('a folder has no extension, and an unknown field is refused', () => {
  expect(compileRenamePattern({ template: '{name}-x{ext}', start: 1 })('v1.2', 0, true)).toBe('v1.2-x');
  for (const template of ['{nmae}', '{name', '{n:x}']) {
    expect(() => compileRenamePattern({ template, start: 1 })).toThrow('is not a field');
  }
});

test('every name survives the editor unchanged', () => {
  const survive = (names) => {
    const others = names.map(() => 'other');
    expect(readNameList(Buffer.from(writeNameList(names)), others)).toEqual(names);
  };
  survive([
    ...AWKWARD_NAMES,
    ' lead',
    'trail  ',
    '\u00a0',
    'back\\n',
    '# hash',
    '12 34',
    'a\u202eb',
    '\ufeffx',
  ]);
  const name = fc.uint8Array({ minLength: 1, min: 1 }).map((bytes) => decodeName(Buffer.from(bytes)));
  fc.assert(fc.property(fc.array(name), survive));
});

test.each([
  ['sorted', Buffer.from('3\tÇ\n1\tA\n')],
  ['with spaces, a mark and CRLF', Buffer.from('\ufeff1   A  \r\n\r\n  3 Ç')],
  ['in UTF-16', Buffer.from('\ufeff1\tA\r\n3\tÇ\r\n', 'utf16le')],
])('a list saved %s is read, and a deleted line changes nothing', (_how, bytes) => {
  expect(readNameList(bytes, ['a', 'b', 'c'])).toEqual(['A', 'b', 'Ç']);
});

test.each([
  ['1\ta\nb', 'Line 2: write the number'],
  ['1\ta\n1\tb', 'Line 2: the number 1 is there twice'],
  ['9\ta', 'Line 1: no file has the number 9'],
  ['1\ta\\q', 'Line 1: \\q means nothing'],
  ['1\tcaf\xe9', 'not in UTF-8'],
])('%j is refused', (text, message) => {
  expect(() => readNameList(Buffer.from(text, 'latin1'), ['a', 'b'])).toThrow(message);
});
