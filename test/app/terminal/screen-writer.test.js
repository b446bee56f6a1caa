import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createScreenWriter } from '../../../app/terminal/screen-writer.ts';
import { createEmulator } from '../../support/pty.js';

const FULL = { colors: 'true', unicode: true };
const GLYPHS = { a: 1, b: 1, ' ': 1, '─': 1, 語: 2, '🎵': 2, 'e\u0301': 1, '❤': 1 };
const STYLES = { '': 'plain', 1: 'bold', 7: 'inverse', 31: 'red' };

const run = fc.record({
  glyph: fc.constantFrom(...Object.keys(GLYPHS)),
  style: fc.constantFrom('', '', ...Object.keys(STYLES)),
  count: fc.constantFrom(1, 1, 2, 3, 14),
});
const frame = fc.array(fc.array(run, { maxLength: 8 }), { maxLength: 7 });
const size = fc.record({ columns: fc.integer({ min: 2, max: 40 }), rows: fc.integer({ min: 1, max: 6 }) });

const toText = (lines) =>
  lines
    .map((runs) =>
      runs.map(({ glyph, style, count }) => `\x1b[${style}m${glyph.repeat(count)}\x1b[m`).join(''),
    )
    .join('\n');

function expectedCells(runs = [], columns) {
  const cells = [];
  for (const { glyph, style } of runs.flatMap((each) => Array(each.count).fill(each))) {
    if (cells.length + GLYPHS[glyph] > columns) break;
    cells.push(`${glyph} ${STYLES[style]}`, ...(GLYPHS[glyph] === 2 ? ['second half'] : []));
  }
  return [...cells, ...Array(columns - cells.length).fill('  plain')];
}

function shownCells(emulator, row) {
  const line = emulator.buffer.active.getLine(row);
  return Array.from({ length: emulator.cols }, (_, column) => {
    const cell = line.getCell(column);
    const styles = [cell.isBold() && 'bold', cell.isInverse() && 'inverse', cell.getFgColor() === 1 && 'red'];
    return cell.getWidth() === 0
      ? 'second half'
      : `${cell.getChars() || ' '} ${styles.filter(Boolean).join() || 'plain'}`;
  });
}

test('after any frames and resizes, a terminal shows exactly the last frame', async () => {
  const step = fc.record({ lines: frame, resize: fc.option(size, { freq: 2 }) });
  await fc.assert(
    fc.asyncProperty(
      size,
      fc.array(step, { minLength: 1, maxLength: 6 }),
      fc.boolean(),
      async (first, steps, repeats) => {
        const emulator = createEmulator(first.columns, first.rows);
        const send = (bytes) => new Promise((resolve) => emulator.write(bytes, resolve));
        const writer = createScreenWriter(FULL);
        if (repeats) writer.allowRepeats();
        await send('\x1b[?1049h\x1b[?7l');
        writer.reset(first.columns, first.rows);
        for (const { lines, resize } of steps) {
          if (resize) {
            emulator.resize(resize.columns, resize.rows);
            writer.reset(resize.columns, resize.rows);
          }
          await send(writer.update(toText(lines)));
        }
        for (let row = 0; row < emulator.rows; row++) {
          expect(shownCells(emulator, row)).toEqual(expectedCells(steps.at(-1).lines[row], emulator.cols));
        }
      },
    ),
    { numRuns: 400 },
  );
});

function secondUpdate(display, before, after) {
  const writer = createScreenWriter(display);
  writer.reset(40, 3);
  writer.update(before);
  return writer.update(after);
}

test('sends only what changed', () => {
  expect(secondUpdate(FULL, 'same\nold text', 'same\nold text')).toBe('');
  expect(secondUpdate(FULL, 'old text\nsame', 'old next\nsame')).toBe('\x1b[1;5Hn');
});

test.each([
  ['true', '1;38;2;255;0;0'],
  ['256', '1;38;5;196'],
  ['16', '1;31'],
  ['none', '1'],
])('with colours "%s", bold red becomes %s', (colors, style) => {
  expect(secondUpdate({ colors, unicode: true }, '', '\x1b[1;38;2;255;0;0mx')).toBe(
    `\x1b[1;1H\x1b[${style}mx`,
  );
});

test('keeps the columns in plain ASCII where the locale is not UTF-8', () => {
  expect(secondUpdate({ colors: '16', unicode: false }, '', '┌─é語…│')).toBe('\x1b[1;1H+-e??.|');
});
