import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escapeText, toJson } from '../../../../services/base/text/escape.ts';
import { decodeName, encodeName } from '../../../../services/base/text/names.ts';

test('any bytes come back from their string form', () => {
  const awkward = fc.constantFrom(0xed, 0xb2, 0x80, 0xf0, 0x9f, 0xc3, 0xef, 0xbb, 0xbf);
  fc.assert(
    fc.property(fc.array(fc.oneof(awkward, fc.nat(255))), (bytes) => {
      expect([...encodeName(decodeName(Buffer.from(bytes)))]).toEqual(bytes);
    }),
    { numRuns: 2000 },
  );
});

test('valid UTF-8 around a stray byte stays text', () => {
  expect(decodeName(Buffer.concat([Buffer.from('é📀'), Buffer.of(0xe9)]))).toBe('é📀\udce9');
  expect(encodeName('📀')).toEqual(Buffer.from('📀'));
});

test('escapes what could drive a terminal or reorder text', () => {
  expect(escapeText('a\x1b[2J\n\x7f\x9b\u202e\udcff📀')).toBe('a\\e[2J\\n\\x7f\\u{9b}\\u{202e}\\xff📀');
  expect(toJson('\x9b\u202e\udcff')).toBe('"\\u009b\\u202e\\udcff"');
});
