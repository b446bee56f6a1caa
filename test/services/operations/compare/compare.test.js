import { readdirSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compareJob } from '../../../../services/operations/compare/compare.ts';
import { copyDifferencesJob } from '../../../../services/operations/compare/copy-differences.ts';
import { timeOrder } from '../../../../services/operations/compare/verdicts.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const long = (letter) => `${'x'.repeat(9000)}${letter}${'x'.repeat(9000)}`;

function twoFolders() {
  const both = { same: 'a', touched: 'a', 'equal/file': 'a', 'deep/er/same': 'a', empty: '' };
  const sides = {
    left: {
      ...both,
      'deep/er/new': 'new',
      edited: 'longer',
      silent: long('1'),
      'kind/': '',
      link: { link: 'same' },
    },
    right: {
      ...both,
      'extra/file': 'b',
      edited: 'old',
      silent: long('2'),
      kind: '',
      link: { link: 'empty' },
    },
  };
  const sandbox = createSandbox();
  for (const [side, tree] of Object.entries(sides)) {
    sandbox.write(
      Object.fromEntries(Object.entries(tree).map(([name, value]) => [`${side}/${name}`, value])),
    );
  }
  for (const name of readdirSync(sandbox.root, { recursive: true }))
    utimesSync(sandbox.path(name), 1000, 1000);
  for (const name of ['left/edited', 'right/touched']) utimesSync(sandbox.path(name), 2000, 2000);
  return sandbox;
}

async function compare(sandbox, by, workspace = openWorkspace(), device = workspace.disk) {
  const [left, right] = ['left', 'right'].map((name) => ({ device, path: sandbox.path(name) }));
  let comparison;
  const onDone = (result) => {
    comparison = result;
  };
  const { problems } = await runToEnd(compareJob(workspace, { left, right, by, onDone }));
  const named = ([key, verdict]) => [key.slice(sandbox.root.length + 2), verdict];
  const {
    'left/link': leftLink,
    'right/link': rightLink,
    ...verdicts
  } = Object.fromEntries([...comparison.left.verdicts, ...comparison.right.verdicts].map(named));
  return { comparison, verdicts, problems, linksDiffer: Boolean(leftLink && rightLink) };
}

const EITHER_WAY = {
  'left/deep': 'holds',
  'left/deep/er': 'holds',
  'left/deep/er/new': 'only here',
  'left/edited': 'newer',
  'right/edited': 'older',
  'left/kind': 'differs',
  'right/kind': 'differs',
  'right/extra': 'only here',
};

test('by size and time', async () => {
  const { verdicts, linksDiffer } = await compare(twoFolders(), 'time');
  expect(verdicts).toEqual({ ...EITHER_WAY, 'left/touched': 'older', 'right/touched': 'newer' });
  expect(linksDiffer).toBe(true);
});

test('by content', async () => {
  const { verdicts } = await compare(twoFolders(), 'content');
  expect(verdicts).toEqual({ ...EITHER_WAY, 'left/silent': 'differs', 'right/silent': 'differs' });
});

test('a folder that cannot be read is not taken for empty, nor for equal', async () => {
  const workspace = openWorkspace();
  const list = (path) =>
    path.endsWith('right/equal') ? Promise.reject(new Error('No.')) : workspace.disk.list(path);
  const { verdicts, problems } = await compare(twoFolders(), 'time', workspace, {
    ...workspace.disk,
    list,
    walk: undefined,
  });
  expect(verdicts).toMatchObject({ 'left/equal': 'unknown', 'right/equal': 'unknown' });
  expect(verdicts).not.toHaveProperty('left/equal/file');
  expect(problems).toHaveLength(1);
});

test('a time that an archive or FAT has rounded counts as the same', () => {
  const order = (one, other) => Math.sign(timeOrder({ mtimeMs: one }, { mtimeMs: other }));
  expect([order(11_900, 10_000), order(11_900, 11_000), order(500.4, 500)]).toEqual([0, 0, 0]);
  expect([order(12_100, 10_000), order(11_000, 12_100), order(10_300, 10_200)]).toEqual([1, -1, 1]);
});

test('copying the differences asks only about files that differ, and keeps their places', async () => {
  const sandbox = createSandbox({
    'left/a/b/same': 'same',
    'left/a/b/new': 'new',
    'left/a/edited': 'edited',
    'right/a/b/same': 'same',
    'right/a/edited': 'old',
  });
  utimesSync(sandbox.path('right/a/edited'), 1000, 1000);
  const workspace = openWorkspace();
  const { comparison } = await compare(sandbox, 'content', workspace);
  const asked = [];
  const conflict = async ({ target }) =>
    asked.push(target.location) && { choice: 'overwrite', forAll: false };
  await runToEnd(copyDifferencesJob(workspace, comparison.left.toCopy), { conflict });
  expect(asked).toEqual([sandbox.path('right/a/edited')]);
  expect(sandbox.tree('right')).toEqual(sandbox.tree('left'));
});
