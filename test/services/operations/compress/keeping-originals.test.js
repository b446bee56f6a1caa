import { closeSync, openSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { UNKNOWN_TRAITS } from '../../../../services/devices/traits.ts';
import { compressionJob } from '../../../../services/operations/compress/job.ts';
import { FORMATS, planCompression } from '../../../../services/operations/compress/plan.ts';
import { systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { setUpWiping } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

const LOG = 'a line of a log\n'.repeat(100);

test.each([
  ...[{ kind: 'link' }, { size: 1 }, { mtimeMs: 1 }].map((change) => ['a', change, 'planning', 'changed']),
  ['a', { hardLinks: 2 }, 'planning', 'hard-linked'],
  ...[{ kind: 'link' }, { size: 1 }, { mtimeMs: 1 }, { ctimeMs: 1 }, { hardLinks: 2 }].map((change) => [
    'a',
    change,
    'writing',
    'changed',
  ]),
  ['a.gz', { gid: 4321 }, 'writing', 'owner and group'],
])('the original stays when %s shows only %j after %s', async (name, change, stage, words) => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  const { stat } = workspace.disk;
  let isChanged = stage === 'planning';
  Object.assign(workspace.disk, {
    async flush() {
      isChanged = true;
    },
    async stat(path, options) {
      const found = await stat(path, options);
      const shows = isChanged && path === sandbox.path(name);
      return shows ? { ...found, ...change } : found;
    },
  });
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect(causes(task) + task.notes).toContain(words);
  expect(sandbox.tree()).toEqual({ a: LOG });
});

test('the original stays when its result lacks an extended attribute', async () => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  const extendedOf = (path) =>
    new Map(path === sandbox.path('a') ? [['user.note', Buffer.from('keep')]] : []);
  workspace.disk.readMetadata = async (paths) => paths.map((path) => ({ extended: extendedOf(path) }));
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect([causes(task), sandbox.tree()]).toEqual([
    expect.stringContaining('extended attributes'),
    { a: LOG },
  ]);
});

test('an original that can no longer be examined stays, and the others are replaced', async () => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG, b: LOG });
  const made = await planCompression(await plan(['a', 'b']), FORMATS.gz);
  const { disk } = workspace;
  const { stat } = disk;
  disk.flush = async () => {
    disk.stat = (path, options) =>
      path === sandbox.path('a') ? Promise.reject(systemError('EIO')) : stat(path, options);
  };
  expect((await runToEnd(compressionJob(workspace, made, { mode: 'simple' }))).status).toBe('failed');
  expect(Object.keys(sandbox.tree())).toEqual(['a', 'b.gz']);
});

test.each([
  [true, LOG],
  [undefined, ''],
])(
  'where overwriting does no good, isDefaultMode: %s decides whether it is left out',
  async (isDefaultMode, left) => {
    const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
    const { traits } = workspace.disk;
    const { whyOverwritingMisses } = UNKNOWN_TRAITS;
    workspace.disk.traits = async (path) => ({ ...(await traits(path)), whyOverwritingMisses });
    const made = await planCompression(await plan(['a']), FORMATS.gz);
    const original = openSync(sandbox.path('a'));
    onTestFinished(() => closeSync(original));
    await runToEnd(compressionJob(workspace, made, { mode: 'simple', isDefaultMode }));
    expect([Object.keys(sandbox.tree()), readFileSync(original, 'utf8')]).toEqual([['a.gz'], left]);
  },
);
