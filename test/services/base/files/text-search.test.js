import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileText } from '../../../../services/base/files/text-search.ts';

function isFound(text, content, { chunkLength = 1 << 16, ...options } = {}) {
  const bytes = Buffer.from(content);
  const scan = compileText(text, options)();
  for (let at = 0; at < bytes.length; at += chunkLength) {
    if (scan(bytes.subarray(at, at + chunkLength))) return true;
  }
  return false;
}

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

test.each([
  ['connection refused', 'Connection REFUSED', true],
  ['connection refused', 'connection\nrefused', false],
  ['a.c', 'abc', false],
  ['[x]*\\', '-[x]*\\-', true],
  ['привет, мир', '¡ПРИВЕТ, МИР!', true],
  ['le caf\u00e9 du coin de la rue', 'LE CAFE\u0301 DU COIN DE LA RUE', true],
  ['cafe\u0301', 'caf\u00e9', true],
  ['secret', '\0\x01secret\0', true],
  ['Größe der Datei', utf16('die größe der datei'), true],
  ['Größe der Datei', utf16('die größe der datei').swap16(), true],
  ['caf\udce9', Buffer.from('caf\xe9', 'latin1'), true],
])('%j in sample %#', (text, content, expected) => {
  for (const chunkLength of [2, 7, 1000]) expect(isFound(text, content, { chunkLength })).toBe(expected);
});

test('case counts when asked for', () => {
  expect(isFound('Connection refused', 'connection refused', { matchCase: true })).toBe(false);
  expect(isFound('Connection refused', 'Connection refused', { matchCase: true })).toBe(true);
});

test('agrees with includes, wherever the text lies and the chunks end', () => {
  const textOf = (limits) => fc.string({ unit: fc.constantFrom('a', 'A', 'b'), size: 'max', ...limits });
  const sample = fc.record({
    content: textOf({ minLength: 50, maxLength: 150 }),
    start: fc.nat(49),
    length: fc.integer({ min: 1, max: 45 }),
    ending: textOf({ maxLength: 2 }),
    chunkLength: fc.integer({ min: 1, max: 160 }),
  });
  fc.assert(
    fc.property(sample, ({ content, start, length, ending, chunkLength }) => {
      const text = content.slice(start, start + length) + ending;
      expect(isFound(text, content, { chunkLength })).toBe(
        content.toLowerCase().includes(text.toLowerCase()),
      );
    }),
    { numRuns: 1000 },
  );
});
