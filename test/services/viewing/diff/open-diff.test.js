import { truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { applyPatch } from 'diff';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { openDiff } from '../../../../services/viewing/diff/open-diff.ts';
import { createSandbox } from '../../../support/sandbox.js';

async function diff(old, next, prepare) {
  const sandbox = createSandbox({ old, next });
  prepare?.(sandbox);
  const [one, other] = ['old', 'next'].map((name) => ({ device: createDisk(), path: sandbox.path(name) }));
  const options = {
    columns: 500,
    rows: 500,
    wrap: true,
    signal: new AbortController().signal,
    onChange() {},
  };
  const preview = await openDiff(one, other, options);
  if (typeof preview === 'string') return preview;
  onTestFinished(() => preview.pager.close());
  const lines = preview.pager.page.rows.map((row) => row.map(({ text }) => text).join(''));
  expect(lines.slice(0, 2)).toEqual([`--- ${one.path}`, `+++ ${other.path}`]);
  return { facts: preview.facts, lines: lines.slice(2) };
}

const numbers = (from, to) =>
  Array.from({ length: to - from + 1 }, (_, index) => `${from + index}\n`).join('');

test('changes come with three lines around them, and a compressed file is unpacked', async () => {
  expect(await diff(gzipSync(numbers(1, 20)), `${numbers(1, 4)}fünf\n${numbers(6, 19)}20`)).toEqual({
    facts: ['2 lines removed, 2 added'],
    lines:
      '@@ -2,7 +2,7 @@| 2| 3| 4|-5|+fünf| 6| 7| 8|@@ -17,4 +17,4 @@| 17| 18| 19|-20|+20|\\ No newline at end of file'.split(
        '|',
      ),
  });
});

test('what is shown, applied as a patch, makes the second file of the first', () => {
  const text = fc
    .array(fc.constantFrom(...'aabbcdefgh'), { maxLength: 40, size: 'max' })
    .map((lines) => lines.map((line) => `${line}\n`).join(''));
  return fc.assert(
    fc.asyncProperty(text, text, text, text, async (start, old, next, end) => {
      const [one, other] = [`${start}${old}${end}x\n`, `${start}${next}${end}`];
      const { lines } = await diff(one, other);
      expect(applyPatch(one, `${lines.join('\n')}\n`)).toBe(other);
    }),
    { seed: 1, numRuns: 12 },
  );
});

test('two long files with no line in common are compared', async () => {
  expect((await diff(numbers(1, 50_000), numbers(50_001, 100_000))).facts).toEqual([
    '50,000 lines removed, 50,000 added',
  ]);
});

test('a difference that the viewer would hide is spelled out', async () => {
  expect((await diff('a\nb\nc\n', 'a\nb\r\n\x1b[1mc\n')).lines.slice(2)).toEqual([
    '-b',
    '-c',
    '+b\\r',
    '+\\e[1mc',
  ]);
  expect(await diff('a\nb\n', 'a\r\nc\r\n')).toMatchObject({
    facts: ['1 line removed, 1 added', 'LF against CRLF'],
  });
});

test.each([
  ['a\n', 'a\n', 'have the same content'],
  ['é\n', Buffer.from('\ufeffé\r\n', 'utf16le'), 'UTF-8 against UTF-16LE, LF against CRLF'],
  ['a\n', '\ufeffa\n', 'UTF-8 against UTF-8 with BOM'],
  ['a\n', Buffer.of(0, 1, 2, 3), 'next is not text'],
])('%j and %j get a message', async (old, next, message) => {
  expect(await diff(old, next)).toMatch(message);
});

test('a file that is too large or damaged is refused', async () => {
  await expect(diff('', '', (sandbox) => truncateSync(sandbox.path('old'), 1e10))).rejects.toThrow(
    'old holds over 16M',
  );
  await expect(diff(gzipSync(numbers(1, 999)).subarray(0, 99), '')).rejects.toThrow('cut off');
});
