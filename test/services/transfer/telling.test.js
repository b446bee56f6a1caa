import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createSandbox } from '../../support/sandbox.js';
import { causes, failing, setUpTransfers } from '../../support/transfer.js';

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
