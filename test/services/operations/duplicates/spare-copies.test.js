import { rmSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { duplicatesJob, referencesTo } from '../../../../services/operations/duplicates/find-duplicates.ts';
import { spareCopies } from '../../../../services/operations/duplicates/spare-copies.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

async function findTwins() {
  const sandbox = createSandbox({ a: 'same', b: 'same', c: 'same', x: 'too', y: 'too' });
  for (const [name, time] of Object.entries({ a: 2, b: 1, c: 3, x: 5, y: 5 }))
    utimesSync(sandbox.path(name), time, time);
  const workspace = openWorkspace();
  const set = createResultSet(workspace, 'duplicates');
  const onGroups = (groups) => set.references.insert(referencesTo(groups));
  await runToEnd(
    duplicatesJob(workspace, { sources: [{ device: workspace.disk, path: sandbox.root }], onGroups }),
  );
  const control = { progress: { files: 0, bytes: 0 }, signal: new AbortController().signal, checkpoint() {} };
  const spare = async (keep) =>
    (await spareCopies(workspace, set, keep, control)).map(({ name }) => name).join('');
  return { sandbox, set, spare };
}

test('one copy in each group is kept, also where the times are equal', async () => {
  const { spare } = await findTwins();
  expect([await spare('oldest'), await spare('newest'), await spare('first')]).toEqual(['acy', 'aby', 'bcy']);
});

test('the copy that is kept exists, still has the same content, and is not marked under another entry', async () => {
  const { sandbox, set, spare } = await findTwins();
  set.references.insert(set.references.all().filter(({ name }) => name === 'b'));
  rmSync(sandbox.path('a'));
  writeFileSync(sandbox.path('x'), 'TOO');
  expect(await spare('first')).toBe('c');
});
