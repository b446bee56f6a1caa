import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renameJob } from '../../../../services/operations/rename/rename-job.ts';
import { planIn } from '../../../support/renames.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const selfNamed = (names) => Object.fromEntries(names.map((name) => [name, name]));

test('any swaps, circles and chains end with each content under its new name', async () => {
  const names = ['a', 'b', 'c', 'a.renaming', 'x'.repeat(255)];
  const sandbox = createSandbox();
  const workspace = openWorkspace();
  let run = 0;
  const newNames = fc.shuffledSubarray([...names, 'free'], { minLength: 5, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(newNames, async (targets) => {
      const folder = `run${run++}`;
      sandbox.write(Object.fromEntries(names.map((name) => [`${folder}/${name}`, name])));
      const renames = Object.fromEntries(names.map((name, at) => [`${folder}/${name}`, targets[at]]));
      await runToEnd(renameJob(workspace, await planIn(sandbox, workspace, renames)));
      expect(sandbox.tree(folder)).toEqual(Object.fromEntries(targets.map((name, at) => [name, names[at]])));
    }),
    { numRuns: 40 },
  );
});

test('a folder and a file inside it are renamed together', async () => {
  const sandbox = createSandbox({ 'old/file': 'text' });
  const workspace = openWorkspace();
  await runToEnd(renameJob(workspace, await planIn(sandbox, workspace, { old: 'new', 'old/file': 'note' })));
  expect(sandbox.tree()).toEqual({ 'new/note': 'text' });
});

test.each([
  [{ a: 'x', b: 'x' }, 'Several files'],
  [{ a: 'x', 'here/b': 'x' }, 'Several files'],
  [{ a: 'x', b: 'c' }, 'taken'],
  [{ a: 'b', b: 'b' }, 'taken'],
  [{ a: '../a' }, 'cannot be a name'],
  [{ a: '' }, 'cannot be a name'],
  [{ a: 'é'.repeat(128) }, 'too long'],
  [{ gone: 'x' }, 'no longer exists'],
])('%j is refused before anything is renamed', async (renames, reason) => {
  const sandbox = createSandbox({ ...selfNamed(['a', 'b', 'c']), here: { link: '.' } });
  const workspace = openWorkspace();
  const plan = await planIn(sandbox, workspace, renames);
  expect(() => renameJob(workspace, plan)).toThrow(reason);
});

test('a name that is taken after the preview is not overwritten, and the rest is taken back', async () => {
  const sandbox = createSandbox(selfNamed(['a', 'b', 'c']));
  const workspace = openWorkspace();
  const plan = await planIn(sandbox, workspace, { a: 'b', b: 'a', c: 'd' });
  sandbox.write({ d: 'd' });
  const { status, notes } = await runToEnd(renameJob(workspace, plan));
  expect({ status, notes }).toEqual({ status: 'failed', notes: ['Nothing was renamed.'] });
  expect(sandbox.tree()).toEqual(selfNamed(['a', 'b', 'c', 'd']));
});

test('a file that cannot get its name back is named in the report', async () => {
  const sandbox = createSandbox(selfNamed(['a', 'b']));
  const workspace = openWorkspace();
  let renames = 0;
  const rename = (from, to) =>
    renames++ > 0 ? Promise.reject(new Error('No.')) : workspace.disk.rename(from, to);
  const plan = await planIn(sandbox, workspace, { a: 'b', b: 'a' }, { ...workspace.disk, rename });
  const { problems } = await runToEnd(renameJob(workspace, plan));
  expect(sandbox.tree()).toEqual({ a: 'a', 'b.renaming': 'b' });
  expect(problems.at(-1).location).toBe(sandbox.path('b.renaming'));
});

test('an open vault, and the folder around it, keep their names', async () => {
  const sandbox = createSandbox({ 'safes/': '' });
  await makeVault(sandbox.path('safes/one.cdb'), {});
  const workspace = openWorkspace();
  await workspace.resolve(sandbox.path('safes/one.cdb/'));
  const plan = await planIn(sandbox, workspace, { safes: 'x', 'safes/one.cdb': 'y' });
  expect(plan.map(({ problem }) => problem)).toEqual(
    Array(2).fill(expect.stringContaining('Close that first')),
  );
});
