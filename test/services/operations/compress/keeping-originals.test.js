import { expect, test } from 'vitest';
import { compressionJob } from '../../../../services/operations/compress/job.ts';
import { FORMATS, planCompression } from '../../../../services/operations/compress/plan.ts';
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
