import { existsSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeTree } from '../../../support/files.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';

const logOf = ({ home }) => `${home}/.local/state/purser/log.jsonl`;
const recordsOf = (text) => text.trimEnd().split('\n').map(JSON.parse);

function withLog(tree) {
  const sandbox = createSandbox(tree);
  sandbox.configure('[log]\nenabled = true\n');
  return sandbox;
}

test('nothing is logged by default', () => {
  const sandbox = createSandbox({ a: 'a' });
  expect(sandbox.run(['mv', 'a', 'b']).status).toBe(0);
  expect(existsSync(logOf(sandbox))).toBe(false);
});

test('moves and wipes are logged in the stored format, for the user alone', () => {
  const sandbox = withLog({ 'line\nbreak': 'a' });
  sandbox.run(['mv', 'line\nbreak', 'b']);
  sandbox.run(['cp', 'b', 'c']);
  sandbox.run(['wipe', 'b', '--yes', '--mode', 'simple']);
  const fixture = recordsOf(readFileSync(new URL('../../../fixtures/log-v1.jsonl', import.meta.url), 'utf8'));
  expect(recordsOf(readFileSync(logOf(sandbox), 'utf8').replaceAll(sandbox.root, '/srv'))).toEqual(
    fixture.map((record) => ({ ...record, time: expect.stringMatching(/^\d{4}-.*Z$/) })),
  );
  expect(statSync(logOf(sandbox)).mode & 0o777).toBe(0o600);
});

test("a vault's names never reach the log, from either side of a move", async () => {
  const sandbox = withLog({ 'secret-1/secret-2': 'a' });
  await makeVault(sandbox.path('safe.cdb'), {});
  for (const args of [
    ['mv', 'secret-1', 'safe.cdb/'],
    ['mv', 'safe.cdb/secret-1', 'safe.cdb/secret-3'],
    ['mv', 'safe.cdb/secret-3/secret-2', '.'],
    ['wipe', 'safe.cdb/secret-3', '--yes'],
  ]) {
    expect(sandbox.run(args).status).toBe(0);
  }
  const log = readFileSync(logOf(sandbox), 'utf8');
  expect(log).not.toContain('secret');
  expect(recordsOf(log).at(-1)).toMatchObject({ action: 'wiped', vault: sandbox.path('safe.cdb') });
});

test('a log that cannot be written stops nothing, and says so', () => {
  const sandbox = withLog({ a: 'a' });
  writeTree(sandbox.home, { '.local': 'in the way' });
  const result = sandbox.run(['mv', 'a', 'b']);
  expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining('The log is incomplete') });
  expect(sandbox.tree()).toEqual({ b: 'a' });
});
