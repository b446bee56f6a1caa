import fc from 'fast-check';
import { expect, test } from 'vitest';
import { byName, sortAtOnce, sortInTurns } from '../../../../services/base/sorting/sort.ts';

const compare = (one, other) => (one < other ? -1 : Number(one > other));
const textOf = (units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 5 });
const manyOf = (record) => fc.array(fc.record(record), { maxLength: 300, size: 'max' });

test('orders numbers in names by value, and ignores case and accents', () => {
  const names = [
    '0',
    '2',
    '010',
    '11',
    '99999999999999999999',
    'a',
    'Ärger',
    'b 9',
    'B 10',
    'b 11',
    'z',
    '歌',
  ];
  const ordered = names.map((name) => ({ name }));
  expect(sortAtOnce(ordered.toReversed(), byName)).toEqual(ordered);
});

test('keys of several parts give the order of a stable sort by each part in turn', () => {
  const items = manyOf({
    isLast: fc.boolean(),
    text: textOf(['\0', 'a', '\xfd', '\xfe', '\xff', '\u0100', '\udc80', '\uffff']),
    amount: fc.oneof(fc.constantFrom(0, -0, 1, -1, Infinity, -Infinity), fc.double({ noNaN: true })),
  });
  fc.assert(
    fc.property(items, (given) => {
      const sorted = sortAtOnce(given, (key, item) =>
        key.last(item.isLast).exact(item.text).number(item.amount),
      );
      const expected = given.toSorted(
        (a, b) => a.isLast - b.isLast || compare(a.text, b.text) || compare(a.amount, b.amount),
      );
      expect(sorted.map((item) => given.indexOf(item))).toEqual(expected.map((item) => given.indexOf(item)));
    }),
  );
});

test('the natural order is that of the names with their numbers padded to one width', () => {
  const padded = (name) => name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(6, '0'));
  fc.assert(
    fc.property(manyOf({ name: textOf('0019aAb -') }), (given) => {
      const expected = given.toSorted((a, b) => compare(padded(a.name), padded(b.name)));
      expect(sortAtOnce(given, byName)).toEqual(expected);
    }),
  );
});

test('a short list gets the order that a long one would', async () => {
  const names = fc.array(fc.record({ name: textOf([...'001a9A/: \0\x01\xe9\xff\u6b4c']) }), {
    maxLength: 30,
  });
  await fc.assert(
    fc.asyncProperty(names, async (given) => {
      expect(sortAtOnce(given, byName)).toEqual(await sortInTurns(given, byName));
    }),
    { numRuns: 500 },
  );
});

test('a long sort is stable, and can be cancelled', async () => {
  const items = Array.from({ length: 50_000 }, (_, index) => ({ index, rest: (index * 7919) % 101 }));
  const byRest = (key, { rest }) => key.number(rest);
  expect(await sortInTurns(items, byRest)).toEqual(items.toSorted((a, b) => a.rest - b.rest));
  await expect(sortInTurns(items, byRest, AbortSignal.abort())).rejects.toThrow(/abort/);
});
