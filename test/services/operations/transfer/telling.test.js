import { chmodSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { summarize } from '../../../../services/devices/jobs/summary.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { always, causes, failing, setUpTransfers } from '../../../support/transfer.js';

test.each([
  ['cp', 'file'],
  ['cp', 'folder'],
  ['mv', 'file'],
])('%s of a %s names the target when that is what may not be written', (verb, source) => {
  const box = createSandbox({ file: 'a', 'folder/b': 'b', 'shut/': '' }, { unprivileged: true });
  chmodSync(box.path('shut'), 0o555);
  expect(box.run([verb, source, 'shut/']).stderr).toContain(
    `${box.path(source)}: Cannot write to ${box.path('shut')}: Permission denied`,
  );
});

test('a source that may not be read is not blamed on the target', () => {
  const box = createSandbox({ file: 'a', 'out/': '' }, { unprivileged: true });
  chmodSync(box.path('file'), 0);
  expect(box.run(['cp', 'file', 'out/']).stderr).toContain(`${box.path('file')}: Permission denied`);
});

test('a full target is named', async () => {
  const { copy, mountFar, path } = setUpTransfers({ 'folder/a': 'a', 'far/': '' });
  mountFar(failing('ENOSPC', ({ name }) => name === 'mkdir'));
  expect(causes(await copy('folder', 'far'))).toContain(`Cannot write to ${path('far')}: No space left`);
});

test.each(['skip', 'newer'])('what %s leaves out is counted, and a move remarks on it', async (choice) => {
  const { copy, move, path } = setUpTransfers({ 'in/a': 'a', 'in/b': 'b', 'out/a': 'other' });
  utimesSync(path('in/a'), 1, 1);
  const answers = always(choice);
  const copied = await copy(['in/a', 'in/b'], 'out', { answers });
  expect([summarize(copied), copied.notes]).toEqual(['1/1 file  1B/1B  1 skipped', []]);
  const moved = await move('in/a', 'out', { answers });
  expect([moved.status, moved.notes]).toEqual(['done', ['Not moved, because the name is taken: 1 item.']]);
});
