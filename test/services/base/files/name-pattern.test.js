import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compilePattern } from '../../../../services/base/files/name-pattern.ts';

test.each([
  ['*.mp3', 'song.mp3', true],
  ['*.mp3', '.mp3', true],
  ['*.mp3', 'SONG.MP3', true],
  ['*.mp3', 'song.mp3.bak', false],
  ['*.mp3', 'songxmp3', false],
  ['song', 'song.mp3', false],
  ['[ab].txt', 'a.txt', false],
  ['[ab].txt', '[ab].txt', true],
  ['a\\*', 'a\\b', true],
  ['(a|b)+$', '(a|b)+$', true],
  ['?', '', false],
  ['?', '🎵', true],
  ['??', '🎵', false],
  ['a?b', 'a\nb', true],
  ['a?b', 'a\udcffb', true],
  ['caf\u00e9', 'cafe\u0301', true],
  ['CAFE\u0301', 'caf\u00e9', true],
  ['caf?', 'cafe\u0301', true],
  ['cafe*', 'cafe\u0301', false],
  ['ΟΔΟΣ', 'οδος', true],
])('%j on %j is %s', (pattern, name, expected) => {
  expect(compilePattern(pattern)(name)).toBe(expected);
});

test('case counts when asked for, and the form of accents still does not', () => {
  const matches = compilePattern('\u00c9t*.MP3', { matchCase: true });
  expect(['E\u0301te.MP3', '\u00e9te.MP3', '\u00c9te.mp3'].map(matches)).toEqual([true, false, false]);
});

test('agrees with a regular expression', () => {
  const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  fc.assert(
    fc.property(textOf('a', 'B', 'é', '*', '?'), textOf('a', 'b', 'É', '*', '🎵'), (pattern, name) => {
      const oracle = new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'iu');
      expect(compilePattern(pattern)(name)).toBe(oracle.test(name));
    }),
    { numRuns: 3000 },
  );
});

test('a pattern that would keep a backtracking matcher busy for years ends', () => {
  expect(compilePattern(`${'*a'.repeat(100)}*b?`)('a'.repeat(255))).toBe(false);
});
