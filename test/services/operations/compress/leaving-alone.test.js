import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, linkSync, openSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { findHeld } from '../../../../services/operations/compress/held.ts';
import { compressionJob } from '../../../../services/operations/compress/job.ts';
import { FORMATS, planCompression } from '../../../../services/operations/compress/plan.ts';
import { systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { setUpWiping } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

const LOG = 'a line of a log\n'.repeat(100);

test('the plan leaves out a file with a second name and an empty one, and counts no folder', async () => {
  const { sandbox, plan } = setUpWiping({ 'd/a': LOG, 'd/linked': LOG, 'd/empty': '' });
  linkSync(sandbox.path('d/linked'), sandbox.path('second'));
  const { files, leftAlone } = await planCompression(await plan(['d']), FORMATS.gz);
  expect(files.map(({ newName }) => newName)).toEqual(['a.gz']);
  expect(Object.fromEntries(leftAlone)).toEqual({
    linked: [sandbox.path('d/linked')],
    larger: [sandbox.path('d/empty')],
  });
});

test.runIf(existsSync('/proc/self/fd'))("only another process's hold on the file itself counts", async () => {
  const { sandbox, workspace } = setUpWiping({ written: '', read: '', ours: '', free: '', 'other/free': '' });
  const open = (name, flags) => openSync(sandbox.path(name), flags);
  const descriptors = [open('written', 'a'), open('read', 'r'), open('other/free', 'a')];
  const child = spawn('cat', { stdio: ['pipe', 'ignore', 'ignore', ...descriptors] });
  descriptors.push(open('ours', 'a'));
  onTestFinished(() => {
    child.kill();
    for (const descriptor of descriptors) closeSync(descriptor);
  });
  await once(child, 'spawn');
  const files = await Promise.all(
    ['written', 'read', 'ours', 'free'].map(async (name) => {
      const place = { device: workspace.disk, path: sandbox.path(name) };
      return { place, entry: { name, identity: (await workspace.disk.stat(place.path)).identity } };
    }),
  );
  const held = await findHeld(files, {});
  expect(files.map((file) => held.get(file))).toEqual(['written', 'read', undefined, undefined]);
});

test.each([
  ['ENOSPC', 1, 'done', 'a.gz'],
  ['EDQUOT', 1, 'done', 'a.gz'],
  ['ENOSPC', Infinity, 'failed', 'a'],
])('after %s for %d tries, the job is %s and leaves %s', async (code, tries, status, name) => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  const { write } = workspace.disk;
  let count = 0;
  workspace.disk.write = (...args) => (count++ < tries ? Promise.reject(systemError(code)) : write(...args));
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect([task.status, Object.keys(sandbox.tree()), count]).toEqual([status, [name], 2]);
});

test.each(['a', 'a.gz'])('the original stays when %s has an ACL', async (name) => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  workspace.disk.readMetadata = async (paths) =>
    paths.map((path) => ({ hasAcl: path === sandbox.path(name) }));
  expect(causes(await runToEnd(compressionJob(workspace, made, { mode: 'simple' })))).toContain('ACL');
  expect(sandbox.tree()).toEqual({ a: LOG });
});
