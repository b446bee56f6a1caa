import fc from 'fast-check';
import { expect, test } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { layOutJson } from '../../../../services/viewing/text/json-layout.ts';

async function layOut(text, chunkBytes = Infinity) {
  const bytes = Buffer.from(text);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) chunks.push(bytes.subarray(at, at + chunkBytes));
  return (await collect(layOutJson(contentOf(...chunks)))).toString();
}

test('any object comes out as JSON.stringify indents it, however it was spaced and cut into chunks', () =>
  fc.assert(
    fc.asyncProperty(
      fc.jsonValue(),
      fc.nat(5),
      fc.integer({ min: 1, max: 40 }),
      async (value, indent, chunkBytes) => {
        expect(await layOut(JSON.stringify({ value }, null, indent), chunkBytes)).toBe(
          JSON.stringify({ value }, null, 2),
        );
      },
    ),
    { seed: 1, numRuns: 150 },
  ));

test('nothing but white space changes in any text', () =>
  fc.assert(
    fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(...'{}[]",:\\\n 1x', '"a"'), size: 'medium' }),
      async (text) => {
        expect((await layOut(text, 7)).replace(/\s/g, '')).toBe(text.replace(/\s/g, ''));
      },
    ),
    { seed: 1, numRuns: 300 },
  ));

test.each([
  ['{"n":12345678901234567890.10,"n":1}', '{\n  "n": 12345678901234567890.10,\n  "n": 1\n}'],
  ['{"a":1}\r\n{"b":2}\r\n', '{\n  "a": 1\n}\r\n{\n  "b": 2\n}\r\n'],
  [
    '[2024-01-01 10:00] sshd[123]: [INFO] {"a":1} {x y}',
    '[2024-01-01 10:00] sshd[123]: [INFO] {\n  "a": 1\n} {x y}',
  ],
  ['{"cut":"of\n{"b":2}', '{"cut":"of\n{\n  "b": 2\n}'],
  ['\ufeff{"cut":[1,', '\ufeff{\n  "cut": [\n    1,\n    '],
])('%j', async (text, expected) => {
  expect(await layOut(text)).toBe(expected);
});

test('a long value is given before its end is read, and deep nesting does not blow up', async () => {
  async function* endless() {
    for (yield Buffer.from('['); ; ) yield Buffer.from('{"a":1},'.repeat(1000));
  }
  for await (const chunk of layOutJson(endless())) {
    if (chunk.length === 0) continue;
    expect(chunk.toString()).toMatch(/^\[\n {2}\{\n {4}"a": 1/);
    break;
  }
  expect((await layOut('['.repeat(100_000))).length).toBeLessThan(300_000);
});
