import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fullestChoice, parseLength } from '../../../../services/operations/playlists/fit.ts';

const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);
const chosenOf = async (amounts, room) => [...(await fullestChoice(amounts, room))].map((at) => amounts[at]);

test('no other choice leaves less unused', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.nat(700), { maxLength: 10 }), fc.nat(3000), async (amounts, room) => {
      const sums = [0];
      for (const amount of amounts) sums.push(...sums.map((total) => total + amount));
      expect(sum(await chosenOf(amounts, room))).toBe(Math.max(...sums.filter((total) => total <= room)));
    }),
  ));

test('a disc is filled to within a few kilobytes, and never overfilled', async () => {
  const sizes = Array.from({ length: 2000 }, (_, at) => 3e6 + ((at * 7_919_003) % 9e6));
  const unused = 7e8 - sum(await chosenOf(sizes, 7e8));
  expect(unused).toBeGreaterThanOrEqual(0);
  expect(unused).toBeLessThan(20_000);
});

test.each([
  ['80min', 'ms', 4_800_000],
  ['80 minutes', 'ms', 4_800_000],
  ['1h 20min', 'ms', 4_800_000],
  ['1,5 h', 'ms', 5_400_000],
  ['79:30', 'ms', 4_770_000],
  ['1:19:30', 'ms', 4_770_000],
  ['700 MB', 'bytes', 7e8],
  ['700M', 'bytes', 700 * 2 ** 20],
])('%s is a length', (typed, unit, amount) => expect(parseLength(typed)).toEqual({ unit, amount }));

test.each(['80', '80m', '', '0min', 'long'])('"%s" is not', (typed) =>
  expect(() => parseLength(typed)).toThrow('not a length'),
);
