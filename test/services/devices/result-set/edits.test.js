import { rmSync, utimesSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cancellation } from '../../../../services/base/errors/failure.ts';
import {
  movedTo,
  reorder,
  repeatsIn,
  shifted,
  shuffled,
} from '../../../../services/devices/result-set/edits.ts';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { dropMissingJob, sortJob } from '../../../../services/operations/playlists/edit-jobs.ts';
import { fileEntry } from '../../../support/playlists.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const listOf = (letters) => [...letters].map((id) => ({ id }));
const lettersOf = (list) => list.map(({ id }) => id).join('');

function setOf(entries, workspace = openWorkspace()) {
  const set = createResultSet(workspace, 'test');
  const { references } = set;
  references.gather(entries.map((entry) => (entry.path ? entry : fileEntry(entry))));
  const announce = (...changes) => workspace.changes.announce({ title: 'test' }, changes);
  const at = (path) => ({ device: workspace.disk, path });
  const shown = (field) => () => references.all().map((entry) => entry[field]);
  return { workspace, set, references, announce, at, paths: shown('path'), names: shown('name') };
}

test.each([
  ['bd', 'up', 'badce'],
  ['abd', 'up', 'abdce'],
  ['bc', 'down', 'adbce'],
  ['ce', 'down', 'abdce'],
])('moving %s %s', (chosen, direction, expected) => {
  expect(lettersOf(shifted(listOf('abcde'), new Set(chosen), direction))).toBe(expected);
});

test.each([
  [0, 'bdace'],
  [2, 'acbde'],
  [99, 'acebd'],
])('moving to index %d', (index, expected) => {
  expect(lettersOf(movedTo(listOf('abcde'), new Set('bd'), index))).toBe(expected);
});

test('shuffling reaches every order', () => {
  const orders = new Set(Array.from({ length: 1000 }, () => lettersOf(shuffled(listOf('abc')))));
  expect([...orders].sort()).toEqual(['abc', 'acb', 'bac', 'bca', 'cab', 'cba']);
});

test('a repeat is the same path on the same device', async () => {
  const { references } = setOf(['/a', '/b/a', fileEntry('/a', { handle: '/safe.cdb' }), '/a']);
  expect([...(await repeatsIn(references.all()))]).toEqual([references.all()[3].id]);
});

test('undo walks back through any edits', () => {
  const edits = [
    (references, n) => references.insert([fileEntry(`/new${n}`)], n),
    (references, n) => references.edit((all) => all.filter((_, at) => at !== n)),
    (references) => references.edit((all) => all.toReversed()),
    (references, n) => references.edit((all) => movedTo(all, new Set([all[0]?.id]), n)),
  ];
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(3), fc.nat(4)), { maxLength: 12 }), (steps) => {
      const { references, paths } = setOf(['/a', '/b', '/c']);
      const states = [];
      for (const [edit, n] of steps) {
        const before = { paths: paths(), revision: references.revision() };
        edits[edit](references, n);
        if (references.revision() !== before.revision) states.unshift(before);
      }
      for (const state of states) {
        expect(references.undo()).toBe(true);
        expect({ paths: paths(), revision: references.revision() }).toEqual(state);
      }
      expect(references.undo()).toBe(false);
    }),
  );
});

test('what a search brings during a sort or before an undo stays', () => {
  const { references, names } = setOf(['/a', '/b']);
  const before = references.all();
  references.gather([fileEntry('/c')]);
  reorder(references, before, before.toReversed());
  references.gather([fileEntry('/d')]);
  expect(names()).toEqual(['b', 'a', 'c', 'd']);
  references.undo();
  expect(names()).toEqual(['a', 'b', 'c', 'd']);
});

test('references follow renames, and undo brings no wiped file back', () => {
  const inVault = fileEntry('/x', { handle: '/d/safe.cdb' });
  const { references, announce, at } = setOf(['/d/a', '/dd/a', '/b', '/b', inVault]);
  references.edit(() => []);
  announce(
    { kind: 'renamed', from: at('/d'), to: at('/e') },
    { kind: 'renamed', from: at('/e/a'), to: at('/e/z') },
    { kind: 'wiped', place: at('/b'), mode: 'simple' },
  );
  references.undo();
  expect(references.all()).toMatchObject([
    { path: '/e/z', name: 'z' },
    { path: '/dd/a' },
    { handle: '/e/safe.cdb' },
  ]);
});

test.each([
  ['name', '9 10 gone'],
  ['location', '10 9 gone'],
  ['size', '10 9 gone'],
  ['time', '9 10 gone'],
  ['title', '10 9 gone'],
  ['duration', '9 10 gone'],
])('sorting by %s', async (key, expected) => {
  const sandbox = createSandbox({ 'a/10': 'large', 'a b/9': '' });
  utimesSync(sandbox.path('a/10'), 1, 1);
  const { workspace, set, names } = setOf([
    sandbox.path('gone'),
    fileEntry(sandbox.path('a b/9'), { track: { title: 'Z', durationMs: 1 } }),
    fileEntry(sandbox.path('a/10'), { track: { title: 'y', durationMs: 2 } }),
  ]);
  await runToEnd(sortJob(workspace, set, key));
  expect(names().join(' ')).toBe(expected);
});

test('a remote track and a file in a locked vault are not missing', async () => {
  const sandbox = createSandbox({ here: '', gone: '' });
  const handle = await makeVault(sandbox.path('safe.cdb'));
  const { set, names } = setOf(
    [
      sandbox.path('here'),
      sandbox.path('gone'),
      'http://radio.invalid/live',
      fileEntry('/locked', { handle }),
    ],
    openWorkspace({ askPassword: () => Promise.reject(cancellation()) }),
  );
  rmSync(sandbox.path('gone'));
  await runToEnd(dropMissingJob(set, () => {}));
  expect(names()).toEqual(['here', 'live', 'locked']);
});
