import { expect, test } from 'vitest';
import { graphicsFrom, graphicsQuestion } from '../../../app/terminal/graphics.ts';
import { createKeyDecoder } from '../../../app/terminal/key-decoder.ts';

const KITTY = '\x1b_Gi=8377;OK\x1b\\\x1b[4;480;800t\x1b[6;20;10t\x1b[?62;c';
const XTERM = '\x1b[?1;0;16S\x1b[?2;0;720;432S\x1b[?63;1;2;4;6;9;15;16;22;28c';

test.each([
  [KITTY, { protocol: 'kitty', cellWidth: 10, cellHeight: 20 }],
  [XTERM, { protocol: 'sixel', cellWidth: 9, cellHeight: 18, colors: 16, maxWidth: 720 }],
  [
    '\x1b_Gi=8377;EINVAL:no\x1b\\\x1b[4;480;800t\x1b[?62;4c',
    { protocol: 'sixel', cellHeight: 20, colors: 256 },
  ],
  ['\x1b[6;20;10t\x1b[?4;6c', undefined],
  ['\x1b[6;20;10t\x1b[?64;14;42c', undefined],
  ['\x1b[?62;4c', undefined],
])('the answers %j', (answers, expected) => {
  expect(graphicsFrom(answers, { columns: 80, rows: 24 })).toEqual(
    expected && expect.objectContaining(expected),
  );
});

test.each([KITTY, XTERM])('no part of an answer is taken for a key', (answers) => {
  for (let cut = 3; cut < answers.length; cut++) {
    const decoder = createKeyDecoder();
    const decoded = [answers.slice(0, cut), answers.slice(cut)].flatMap((part) =>
      decoder.feed(Buffer.from(part)),
    );
    expect(decoded.map(({ text }) => text ?? 'a key').join('')).toBe(answers);
  }
});

test('a multiplexer is not asked, unless the user wants sixel', () => {
  expect([{ TMUX: '1' }, { TERM: 'screen' }, { PURSER_IMAGES: 'blocks' }].map(graphicsQuestion)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect(graphicsQuestion({ TMUX: '1', PURSER_IMAGES: 'sixel' })).toMatch(/^[^_]+$/);
});
