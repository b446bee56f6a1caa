import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { referenceTo } from '../../../../services/devices/result-set/reference.ts';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { describeSession } from '../../../../services/operations/recovery/describe-session.ts';
import { readRecord, writeRecord } from '../../../../services/operations/recovery/record.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { setUpWiping } from '../../../support/wiping.js';

const FIXTURE = fileURLToPath(new URL('../../../fixtures/recovery/session-v1.jsonl', import.meta.url));

test('reads version 1, and refuses a newer or a damaged record by name', async () => {
  expect(await readRecord(FIXTURE)).toMatchObject({
    summary: { reason: 'hang-up', setTitles: ['find *.mp3'] },
    sets: [[{ path: '/music/caf\udce9.mp3', group: 3 }]],
  });
  const text = readFileSync(FIXTURE, 'utf8');
  const sandbox = createSandbox({
    newer: text.replace('"version":1', '"version":2'),
    cut: text.slice(0, -9),
    empty: '',
  });
  await expect(readRecord(sandbox.path('newer'))).rejects.toThrow('version 2');
  for (const name of ['cut', 'empty'])
    await expect(readRecord(sandbox.path(name))).rejects.toThrow('damaged');
});

test.each(['open', 'closed'])('keeps no name from a vault that is %s', async (state) => {
  const { sandbox, workspace, resolve, wipe } = setUpWiping({ plain: 'p' });
  await makeVault(sandbox.path('safe'), { 'secret-a': 'a', 'secret-b': 'b' });
  const [plain, inVault] = await Promise.all(['plain', 'safe/secret-a'].map(resolve));
  const many = Array(2500).fill(referenceTo(plain, 'file'));
  createResultSet(workspace, 'public').references.insert(many);
  createResultSet(workspace, 'mixed').references.insert(
    [plain, inVault].map((place) => referenceTo(place, 'file')),
  );
  createResultSet(workspace, 'empty');
  const tasks = [
    await wipe(['safe/secret-b', 'safe/secret-absent']),
    await wipe(['safe/secret-absent']),
    await wipe(['absent']),
  ];
  if (state === 'closed') await workspace.close(inVault.device);

  const path = sandbox.path('state/record');
  await writeRecord(path, await describeSession(workspace, tasks, 'hang-up'));
  expect(readFileSync(path, 'utf8')).not.toContain('secret');
  expect(statSync(path).mode & 0o777).toBe(0o600);
  const { summary, sets } = await readRecord(path);
  expect(summary).toMatchObject({ setTitles: ['public'], setsWithheld: 1 });
  expect(summary.jobs.map(({ problemCount, remarks }) => [problemCount, remarks.length])).toEqual([
    [1, 0],
    [1, 0],
    [1, 1],
  ]);
  expect(sets).toMatchObject([many]);
});
