import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { createSandbox } from '../../../support/sandbox.js';

const SERVER = fileURLToPath(new URL('../../../support/fake-sftp-server.js', import.meta.url));

function copyFrom(fault) {
  const box = createSandbox({ 'in/out/': '' });
  const env = { PURSER_SSH: `'${process.execPath}' '${SERVER}'`, FAULT: fault };
  return { box, ...box.run(['cp', 'sftp://fake/d', 'in/out'], { env }) };
}

test('a file from a server gets no set-ID bit', () => {
  const { box, status } = copyFrom('none');
  expect([status, box.tree()]).toEqual([0, { 'in/out/d/good': 'evil' }]);
  expect(statSync(box.path('in/out/d/good')).mode).toBe(0o100755);
});

test('a server that lists ".." is not followed up', () => {
  expect(copyFrom('name:..').box.tree()).toEqual({ 'in/out/d/good': 'evil' });
});

test.each([
  ['name:../../escaped', 'holds a slash'],
  ['name:/escaped', 'holds a slash'],
  ['name:', 'is empty'],
  ['endless', 'more than 2,000,000 names'],
  ['oversized', 'more than 1 MiB'],
  ['too much', 'wrong length'],
  ['cut short', 'cut short'],
  ['wrong kind', 'wrong kind'],
  ['unasked', 'never made'],
])('the fault "%s" is a clear error, and no file is written', (fault, words) => {
  const { box, status, stderr } = copyFrom(fault);
  expect([status, stderr]).toEqual([1, expect.stringContaining(words)]);
  expect(Object.keys(box.tree()).filter((name) => !name.endsWith('/'))).toEqual([]);
});
