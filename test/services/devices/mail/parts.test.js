import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { decodeParts } from '../../../../services/devices/mail/parts.ts';

const HEAD = 'Content-Type: multipart/mixed; boundary=b';

async function bodiesOf(text, chunkLength = Infinity) {
  const chunks = [];
  for (let at = 0; at < text.length; at += chunkLength) chunks.push(text.slice(at, at + chunkLength));
  const kept = [];
  const { parts } = await decodeParts(contentOf(...chunks), 'a.eml', async (bytes) => kept.push(bytes));
  const all = Buffer.concat(kept);
  return parts.map(({ offset, size }) => all.toString('latin1', offset, offset + size));
}

test('parts keep their exact bytes, wherever the chunks fall', async () => {
  const body = fc
    .array(fc.constantFrom('\n', '\r\n', '\rx', '--', '--bb', '--b--x', 'x'.repeat(2040), ' '), {
      maxLength: 8,
    })
    .map((pieces) => pieces.join(''));
  const property = fc.asyncProperty(
    fc.array(body, { minLength: 1, maxLength: 4 }),
    fc.constantFrom('\n', '\r\n'),
    fc.integer({ min: 1, max: 5000 }),
    async (bodies, lineEnd, chunkLength) => {
      const lines = [HEAD, '', ...bodies.flatMap((text) => ['--b ', 'X: y', '', text]), '--b--', ''];
      expect(await bodiesOf(lines.join(lineEnd), chunkLength)).toEqual(bodies);
    },
  );
  await fc.assert(property, { numRuns: 200 });
});

test('a boundary is found at every distance from the end of a chunk', async () => {
  const chunkLength = 3 * 1024 * 1024;
  const head = `${HEAD}\r\n\r\n--b\r\n\r\n`;
  for (const distance of [0, 1, 2, 3, 6, 2047, 2048, 2049, 2050]) {
    const first = 'x'.repeat(chunkLength - head.length - distance);
    const bodies = await bodiesOf(`${head}${first}\r\n--b\r\n\r\nlast\r\n--b--\r\n`, chunkLength);
    expect(bodies.map(({ length }) => length)).toEqual([first.length, 4]);
  }
});

test.each([
  ['no empty line before its text', 'Content-Type: text/plain\none\ntwo', 'one\ntwo'],
  ['no headers and no empty line', 'one', 'one'],
  ['no empty line before its base64', 'Content-Transfer-Encoding: base64\nb25l', 'one'],
  ['a header folded without a space', 'X: a\nb c\nY: d\n\none', 'one'],
  ['the same before base64', 'Content-Transfer-Encoding: base64\nX: "a\nb.pdf"\n\nb25l', 'one'],
  [
    'an inner multipart that is never closed',
    'Content-Type: multipart/mixed; boundary=c\n\n--c\n\none',
    'one',
  ],
])('a part with %s is kept', async (_, part, body) => {
  expect(await bodiesOf(`${HEAD}\n\n--b\n${part}\n--b\n\nlast\n--b--\n`)).toEqual([body, 'last']);
});
