import { expect, test } from 'vitest';
import { COMMANDS, FEATURES } from '../../app/commands/features.ts';
import { classic } from '../../keymaps/classic.ts';
import { normalizeKeys } from '../../keymaps/key-names.ts';
import { UNBOUND } from '../../keymaps/keymap.ts';
import { viewer } from '../../keymaps/viewer.ts';
import { vim } from '../../keymaps/vim.ts';

const presets = Object.entries({ classic, vim, viewer });

test.each(presets)('%s binds real keys to real commands', (_, bindings) => {
  const mistakes = Object.entries(bindings).filter(
    ([keys, id]) => normalizeKeys(keys) !== keys || (id !== UNBOUND && !COMMANDS.has(id)),
  );
  expect(mistakes).toEqual([]);
});

test.each(presets)('in %s every function key has a plain twin', (_, bindings) => {
  const isFunctionKey = (keys) => /f\d+$/.test(keys);
  const bound = Object.entries(bindings);
  const plain = new Set(bound.filter(([keys]) => !isFunctionKey(keys)).map(([, id]) => id));
  expect(bound.filter(([keys, id]) => isFunctionKey(keys) && !plain.has(id))).toEqual([]);
});

test('no two commands share an id', () => {
  expect(FEATURES.flatMap(({ commands }) => commands.map(({ id }) => id))).toEqual([...COMMANDS.keys()]);
});
