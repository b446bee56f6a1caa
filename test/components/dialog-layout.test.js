import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layOutDialog } from '../../components/dialog-layout.ts';
import { paragraphRows } from '../../components/dialog-parts.ts';
import { widthOf } from '../../components/spans.ts';

const words = fc.string({ unit: fc.constantFrom('word ', 'x', '語', '\x1b'), maxLength: 60, size: 'max' });
const field = fc.record({
  kind: fc.constant('text'),
  label: words,
  text: words,
  cursor: fc.constant(0),
  focused: fc.boolean(),
});
const list = fc.record({
  items: fc.array(fc.record({ label: words, detail: words }), { maxLength: 40 }),
  cursor: fc.constant(0),
  height: fc.nat(40),
  hasNotes: fc.boolean(),
  empty: words,
});
const dialog = fc.record({
  title: words,
  text: fc.array(words, { maxLength: 30 }),
  fields: fc.array(field),
  list: fc.option(list, { nil: undefined, freq: 2 }),
  error: fc.option(words, { nil: undefined }),
  buttons: fc.constant([{ press: 'escape', key: 'Esc', label: 'Cancel' }]),
});

test('a dialog fits any screen, and its buttons show', () => {
  fc.assert(
    fc.property(
      dialog,
      fc.integer({ min: 20, max: 160 }),
      fc.integer({ min: 6, max: 50 }),
      (props, columns, rows) => {
        const layout = layOutDialog(props, columns, rows);
        expect(layout.row + layout.rows.length).toBeLessThanOrEqual(rows);
        expect(layout.column + widthOf(layout.rows[0].spans)).toBeLessThanOrEqual(columns);
        // Without the margin on either side.
        expect(new Set(layout.rows.map(({ spans }) => widthOf(spans.slice(1, -1))))).toEqual(
          new Set([Math.min(72, columns)]),
        );
        expect(
          layout.rows
            .at(-2)
            .spans.map(({ text }) => text)
            .join(''),
        ).toContain('[Esc] Cancel');
      },
    ),
  );
});

test.each([
  ['! one two three', ['! one two', '  three']],
  ['  one two three', ['  one two', '  three']],
  [{ text: 'F1  one two three', hang: 4 }, ['F1  one two', '    three']],
  [{ text: 'Ctrl+PgDn one two', hang: 10 }, ['Ctrl+PgDn', 'one two']],
])('a wrapped paragraph keeps its indent where there is room: %j', (paragraph, rows) => {
  expect(paragraphRows(paragraph, 12).map(({ spans }) => spans.map(({ text }) => text).join(''))).toEqual(
    rows,
  );
});
