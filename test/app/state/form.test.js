import { expect, test } from 'vitest';
import { editField, fieldValue, startField } from '../../../app/state/form.ts';

const location = { kind: 'text', label: 'To', value: '/srv/', complete: async () => [] };
const key = (name) => ({ kind: 'key', key: name });
const after = (field, ...inputs) => fieldValue(inputs.reduce(editField, startField(field)));

test.each([
  ['a name is appended', [key('a'), key('/')], '/srv/a/'],
  ['a slash starts over', [key('/'), key('x')], '/x'],
  ['a tilde starts over', [key('~')], '~'],
  ['a pasted path starts over', [{ kind: 'paste', text: '/mnt/old\n' }], '/mnt/old'],
  ['a slash is inserted once the cursor has moved', [key('left'), key('/')], '/srv//'],
])('in an offered location, %s', (_, inputs, expected) => {
  expect(after(location, ...inputs)).toBe(expected);
});

test.each([
  ['typing replaces it', [key('a'), key('b')], 'ab'],
  ['pasting replaces it', [{ kind: 'paste', text: 'b.json' }], 'b.json'],
  ['End keeps it', [key('end'), key('a')], '/srv/a'],
  ['Right keeps it', [key('right'), key('a')], '/srv/a'],
  ['Backspace edits it', [key('backspace'), key('2')], '/srv2'],
])('where the offered location is selected, %s', (_, inputs, expected) => {
  expect(after({ ...location, selected: true }, ...inputs)).toBe(expected);
});

test('an offered text that is no location is kept', () => {
  expect(after({ kind: 'text', label: 'Name', value: 'notes' }, key('~'))).toBe('notes~');
});
