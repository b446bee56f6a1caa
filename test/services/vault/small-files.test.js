import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createSandbox, PASSWORD } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';
import { readVault } from '../../support/vault-reader.js';

test('small files that share writes each keep their own content, compressed', async () => {
  const textOf = (name) => `${name}\n`.repeat(20 + name.length);
  const names = Array.from({ length: 400 }, (_, index) => `in/${index}.txt`);
  const box = createSandbox(Object.fromEntries(names.map((name) => [name, textOf(name)])));
  await makeVault(box.path('safe.cdb'));
  expect(box.run(['cp', 'in', 'safe.cdb/'])).toMatchObject({ status: 0, stderr: '' });
  const { entries } = readVault(readFileSync(box.path('safe.cdb')), { password: PASSWORD });
  const isRight = (name) => String(entries[name].data) === textOf(name) && entries[name].chunks[0].compressed;
  expect(names.filter((name) => !isRight(name))).toEqual([]);
});
