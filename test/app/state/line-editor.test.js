import { expect, test } from 'vitest';
import { editLine } from '../../../app/state/line-editor.ts';

/** `|` is the cursor. */
function edit(before, input) {
  const { text, cursor } = editLine({ text: before.replace('|', ''), cursor: before.indexOf('|') }, input);
  return `${text.slice(0, cursor)}|${text.slice(cursor)}`;
}

test.each([
  ['a|c', 'b', 'ab|c'],
  ['a|', 'space', 'a |'],
  ['a🎵|', 'backspace', 'a|'],
  ['|e\u0301x', 'delete', '|x'],
  ['xe\u0301|', 'left', 'x|e\u0301'],
  ['|a', 'backspace', '|a'],
  ['/var/log/|', 'ctrl+w', '/var/|'],
  ['one two| three', 'ctrl+u', '| three'],
  ['one two| three', 'ctrl+k', 'one two|'],
  ['one| two three', 'alt+f', 'one two| three'],
  ['one two|', 'home', '|one two'],
])('%s, then %s, gives %s', (before, key, after) => {
  expect(edit(before, { kind: 'key', key })).toBe(after);
});

test('a paste loses only its final line end', () => {
  expect(edit('a|z', { kind: 'paste', text: 'one\rtwo\r\n' })).toBe('aone\ntwo|z');
});
