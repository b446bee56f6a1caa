import { expect, test } from 'vitest';
import { parseMoment, parseSize } from '../../../../services/operations/find/typed-values.ts';

test.each([
  ['0', 0],
  ['1500', 1500],
  ['1,500', 1500],
  ['1 000 000 bytes', 1e6],
  ['200K', 204_800],
  ['200kb', 200_000],
  ['1.5G', 1.5 * 2 ** 30],
  ['1,5 GiB', 1.5 * 2 ** 30],
  ['.5m', 2 ** 19],
  [' 100\u00a0MB ', 1e8],
  ['2T', 2 ** 41],
])('the size %j is %d', (typed, bytes) => {
  expect(parseSize(typed)).toBe(bytes);
});

test.each([
  ['1,500M', /"1,500M" is ambiguous.*1500 or 1\.500/],
  ['1.000', /"1\.000" is ambiguous/],
  ['1.500', /"1\.500" is ambiguous/],
  ...['', '-1', '1.5', '10X', '1e3', '1..2K', '1 2K', 'K'].map((typed) => [
    typed,
    `"${typed}" is not a size`,
  ]),
])('the size %j is refused', (typed, message) => {
  expect(() => parseSize(typed)).toThrow(message);
});

const NOW = Date.UTC(2026, 5, 15);
const HOUR = 3_600_000;

test.each([
  ['45s', NOW - 45_000],
  ['90min', NOW - 1.5 * HOUR],
  ['1,5 h', NOW - 1.5 * HOUR],
  ['30D', NOW - 720 * HOUR],
  ['2w', NOW - 336 * HOUR],
  ['3 days ago', NOW - 72 * HOUR],
  ['1mo', NOW - 720 * HOUR],
  ['1 year', NOW - 8760 * HOUR],
  ['2026-01-31', new Date(2026, 0, 31).getTime()],
  ['2024/2/29 8:05', new Date(2024, 1, 29, 8, 5).getTime()],
  ['2026-01-31T12:00:30.5Z', Date.UTC(2026, 0, 31, 12, 0, 30, 500)],
  ['2026-01-31T12:00+0530', Date.UTC(2026, 0, 31, 6, 30)],
])('the moment %j', (typed, moment) => {
  expect(parseMoment(typed, NOW)).toBe(moment);
});

test.each([
  ['3m', /"3m" is ambiguous.*3min or 3mo/],
  ['3M', /"3M" is ambiguous/],
  ['30', /"30" is ambiguous: it has no unit/],
  ['01/02/2026', /"01\/02\/2026" is ambiguous: day or month/],
  ...['', '-3d', '3 moons', '2026-02-30', '2026-13-01', '2026-01-31 25:00', '2026-01-31 10:61'].map(
    (typed) => [typed, `"${typed}" is not an age or a date`],
  ),
])('the moment %j is refused', (typed, message) => {
  expect(() => parseMoment(typed, NOW)).toThrow(message);
});
