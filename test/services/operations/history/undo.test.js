import { appendFileSync, renameSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeFolders } from '../../../../services/devices/make-folders.ts';
import { keepHistory } from '../../../../services/operations/history/history.ts';
import { undoJob } from '../../../../services/operations/history/undo.ts';
import { renameJob } from '../../../../services/operations/rename/rename-job.ts';
import { transferJob } from '../../../../services/operations/transfer/transfer-job.ts';
import { planIn } from '../../../support/renames.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

function setUp(tree) {
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace();
  const history = keepHistory(workspace);
  const place = (name) => workspace.resolve(`${sandbox.root}/${name}`);
  return {
    sandbox,
    workspace,
    history,
    undo: async () => runToEnd(undoJob(workspace, history, (await history.next()).entry)),
    async move(source, target, choice = 'fail') {
      const request = { sources: [await place(source)], target: await place(target), move: true };
      await runToEnd(transferJob(workspace, request), { conflict: async () => ({ choice, forAll: true }) });
      await history.next();
    },
    async makeFolder(name) {
      const made = await makeFolders(await place(name));
      workspace.changes.announce(
        { title: 'New folder' },
        made.map((place) => ({ kind: 'made-folder', place })),
      );
      await history.next();
    },
  };
}

test('a swap, new folders and a move into them are undone in turn', async () => {
  const { sandbox, workspace, history, undo, move, makeFolder } = setUp({ a: 'a', b: 'b' });
  await runToEnd(renameJob(workspace, await planIn(sandbox, workspace, { a: 'b', b: 'a' })));
  await makeFolder('new/inner');
  await move('a', 'new/inner');
  for (const tree of [
    { a: 'b', b: 'a', 'new/inner/': '' },
    { a: 'b', b: 'a' },
    { a: 'a', b: 'b' },
  ]) {
    expect((await undo()).problems).toEqual([]);
    expect(sandbox.tree()).toEqual(tree);
  }
  expect(await history.next()).toEqual({ later: [] });
});

test('a move that merged two folders is taken apart again', async () => {
  const tree = { 'docs/in/one': '1', 'target/docs/in/two': '2' };
  const { sandbox, undo, move } = setUp(tree);
  await move('docs', 'target');
  expect(Object.keys(sandbox.tree())).toEqual(['target/docs/in/one', 'target/docs/in/two']);
  expect((await undo()).problems).toEqual([]);
  expect(sandbox.tree()).toEqual(tree);
});

test.each([
  ['the file was edited', ({ path }) => appendFileSync(path('to/file'), '!')],
  ['another file took its place', ({ path }) => renameSync(path('twin'), path('to/file'))],
  ['its old name is taken', ({ write }) => write({ 'from/file': 'new' })],
  ['its old folder is gone', ({ path }) => rmSync(path('from'), { recursive: true })],
])('a move is not undone when %s', async (_case, change) => {
  const { sandbox, undo, move } = setUp({ 'from/file': 'text', twin: 'text', 'to/': '' });
  await move('from/file', 'to');
  change(sandbox);
  const before = sandbox.tree();
  expect((await undo()).problems).toMatchObject([{ cause: expect.stringContaining('has changed since') }]);
  expect(sandbox.tree()).toEqual(before);
});

test('a new folder that has been filled stays', async () => {
  const { sandbox, undo, makeFolder } = setUp({});
  await makeFolder('a/b');
  sandbox.write({ 'a/file': 'text' });
  expect((await undo()).status).toBe('failed');
  expect(sandbox.tree()).toEqual({ 'a/b/': '', 'a/file': 'text' });
});

test('wipes, overwrites and moves to another device are told apart from what can be undone', async () => {
  const { sandbox, workspace, history, move } = setUp({ a: 'a', b: 'b', c: 'c', d: 'd' });
  await makeVault(sandbox.path('safe.cdb'), {});
  await move('a', 'renamed');
  await move('b', 'c', 'overwrite');
  await move('d', 'safe.cdb/');
  const place = { device: workspace.disk, path: sandbox.path('x') };
  workspace.changes.announce({ title: 'Wipe x' }, [{ kind: 'wiped', place, mode: 'fips' }]);
  const { entry, later } = await history.next();
  expect(entry.operation.title).toContain('renamed');
  expect(later.map(({ obstacle }) => obstacle)).toEqual([
    'Wipes cannot be undone.',
    expect.stringContaining('another device'),
    expect.stringContaining('overwrote'),
  ]);
});

test('undo works in a vault, whose names are forgotten when it closes', async () => {
  const { sandbox, workspace, history, undo, move, makeFolder } = setUp({});
  await makeVault(sandbox.path('safe.cdb'), {});
  await makeFolder('safe.cdb/one');
  await move('safe.cdb/one', 'safe.cdb/two');
  expect((await undo()).problems).toEqual([]);
  const [vault] = workspace.devices();
  expect(await vault.list('/')).toMatchObject([{ name: 'one' }]);
  await workspace.close(vault);
  expect(await history.next()).toEqual({ later: [] });
});
