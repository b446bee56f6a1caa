import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDuration, formatSize } from '../../../../services/base/text/quantities.ts';
import { cut, displayText, fit, textWidth, wrap } from '../../../../services/base/text/width.ts';

const anyText = fc.string({ unit: fc.constantFrom('a', ' ', '語', '🎵', 'e\u0301', '\x1b', '\udcff', '❤️') });

test.each([
  ['abc', 3],
  ['日本', 4],
  ['🎵', 2],
  ['e\u0301', 1],
  ['\n', 2],
])('%j takes %i cells', (text, cells) => {
  expect(textWidth(text)).toBe(cells);
});

test('cuts at the chosen place', () => {
  expect(['start', 'middle', 'end'].map((where) => cut('abcdefghij', 6, where))).toEqual([
    '…fghij',
    'abc…ij',
    'abcde…',
  ]);
});

test('fitted text has exactly the width', () => {
  fc.assert(
    fc.property(anyText, fc.nat(12), fc.constantFrom('start', 'middle', 'end'), (text, width, where) => {
      expect(textWidth(fit(text, width, where))).toBe(width);
    }),
  );
});

test('wrapping keeps all but spaces, within the width', () => {
  fc.assert(
    fc.property(anyText, fc.integer({ min: 2, max: 12 }), (text, width) => {
      const lines = wrap(text, width);
      expect(Math.max(...lines.map(textWidth))).toBeLessThanOrEqual(width);
      expect(lines.join('').replaceAll(' ', '')).toBe(displayText(text).replaceAll(' ', ''));
    }),
  );
});

test('formats sizes and durations', () => {
  expect([0, 1023, 1024, 10_239, 1_048_500, 1.5 * 2 ** 30].map(formatSize)).toEqual([
    '0B',
    '1023B',
    '1.0K',
    '10K',
    '1.0M',
    '1.5G',
  ]);
  expect([59_600, 3_845_000].map(formatDuration)).toEqual(['1:00', '1:04:05']);
});
