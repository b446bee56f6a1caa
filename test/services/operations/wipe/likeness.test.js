import { linkSync, lstatSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { wipeJob } from '../../../../services/operations/wipe/job.ts';
import { setUpWiping, until } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

test('a file that is made anew after the plan stays, even on the inode of the old one', async () => {
  const { sandbox, plan, workspace } = setUpWiping({ dump: 'old' });
  const made = await plan(['dump']);
  const [entry] = made.parents[0].entries;
  await until(() => Date.now() > entry.ctimeMs + 20);
  rmSync(sandbox.path('dump'));
  sandbox.write({ dump: 'new' });
  // ext4 usually hands the inode out again, but not on demand.
  const { dev, ino } = lstatSync(sandbox.path('dump'));
  entry.identity = `${dev}:${ino}`;
  const task = await runToEnd(wipeJob(workspace, made, { mode: 'simple' }));
  expect([task.status, sandbox.tree()]).toEqual(['failed', { dump: 'new' }]);
});

test('only what was overwritten is announced with the mode, and what vanished is not announced', async () => {
  const { sandbox, workspace, job } = setUpWiping({ plain: 'a', shared: 'b', vanished: 'c' });
  linkSync(sandbox.path('shared'), sandbox.path('other'));
  const wipe = await job(['plain', 'shared', 'vanished']);
  rmSync(sandbox.path('vanished'));
  const news = [];
  workspace.changes.subscribe((_, changes) => news.push(...changes));
  await runToEnd(wipe);
  expect(news.map(({ place, mode }) => [place.path, mode])).toEqual([
    [sandbox.path('plain'), 'simple'],
    [sandbox.path('shared'), 'unlink'],
  ]);
});

test('a wipe of the folder that its journal would lie in leaves nothing', async () => {
  const { sandbox, wipe } = setUpWiping({ '../home/.local/share/a': 'a' });
  expect((await wipe(['../home/.local'])).status).toBe('done');
  expect(sandbox.tree('../home')).toEqual({});
});

test('nor does a wipe of a symlink on the way to that folder', async () => {
  const { sandbox, wipe } = setUpWiping({ 'local/': '', '../home/.local': { link: '../files/local' } });
  expect((await wipe(['../home/.local'])).status).toBe('done');
  expect([sandbox.tree('../home'), sandbox.tree()]).toEqual([{}, { 'local/': '' }]);
});

test('a wipe beside that folder has its journal', async () => {
  const { wipe } = setUpWiping({ '../home/.local/share/a': 'a' });
  expect((await wipe(['../home/.local/share'])).notes).toEqual([]);
});
