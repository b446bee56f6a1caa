import { execFileSync } from 'node:child_process';
import { chmodSync, linkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AWKWARD_NAMES } from '../../support/files.js';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

function groupsOf(sandbox, ...args) {
  const { stdout, stderr, status } = sandbox.run(['dupes', ...args, '--json']);
  expect({ stderr, status }).toEqual({ stderr: '', status: 0 });
  const groups = stdout.split('\n').filter(Boolean).map(JSON.parse);
  return groups.map(({ size, locations }) => [
    size,
    ...locations.map((path) => path.slice(sandbox.root.length + 1)),
  ]);
}

const withMiddle = (letter) => `${'x'.repeat(300_000)}${letter}${'x'.repeat(300_000)}`;

test('groups by full content, the largest first', () => {
  const sandbox = createSandbox({
    'a/long': withMiddle('1'),
    'b/long': withMiddle('1'),
    'b/only the middle differs': withMiddle('2'),
    'a/short': 'same',
    short: 'same',
    'same size': 'SAME',
    empty: '',
    'a/empty': '',
    link: { link: 'short' },
  });
  execFileSync('mkfifo', [sandbox.path('pipe')]);
  expect(groupsOf(sandbox, '.')).toEqual([
    [600_001, 'a/long', 'b/long'],
    [4, 'a/short', 'short'],
  ]);
  expect(groupsOf(sandbox, '.', '--smaller', '1K')).toEqual([[4, 'a/short', 'short']]);
  expect(groupsOf(sandbox, '.', '--contains', 'x1x')).toEqual([[600_001, 'a/long', 'b/long']]);
  expect(groupsOf(sandbox, '.', '--exclude', 'a')).toEqual([]);
  expect(groupsOf(sandbox, '.', '--depth', '1')).toEqual([]);
  expect(sandbox.run(['dupes', 'short', 'a']).stdout).toBe(
    `${sandbox.path('a/short')}\n${sandbox.path('short')}\n\n`,
  );
});

test('a file is never its own duplicate: hard links, overlapping locations, a link to a folder', () => {
  const sandbox = createSandbox({ 'a/b/file': 'text', 'a/linked': 'other text', alias: { link: 'a' } });
  linkSync(sandbox.path('a/linked'), sandbox.path('a/b/linked'));
  expect(groupsOf(sandbox, 'a', 'a', 'a/b', 'alias', 'a/b/file', 'a/linked')).toEqual([]);
  sandbox.write({ copy: 'other text' });
  expect(groupsOf(sandbox, '.', 'alias')).toEqual([[10, expect.stringMatching(/linked$/), 'copy']]);
});

test('any name is found and printed intact', () => {
  const sandbox = createSandbox(Object.fromEntries(AWKWARD_NAMES.map((name) => [name, 'same'])));
  expect(groupsOf(sandbox, '.')).toEqual([[4, ...AWKWARD_NAMES.toSorted()]]);
});

test('finds copies across a folder, a vault and archives, and saves the groups', async () => {
  const sandbox = createSandbox({ 'docs/long': withMiddle('1'), 'other/long': withMiddle('2') });
  await makeVault(sandbox.path('safe.cdb'), {});
  const containers = ['pack.tar.gz/', 'pack.zip/', 'safe.cdb/'];
  for (const container of containers) sandbox.run(['cp', 'docs', 'other', container]);
  expect(groupsOf(sandbox, 'docs', ...containers).sort()).toEqual([
    [600_001, 'docs/long', ...containers.map((container) => `${container}docs/long`)],
    [600_001, ...containers.map((container) => `${container}other/long`)],
  ]);

  const saving = sandbox.run(['dupes', 'docs', 'safe.cdb/', '--save', 'twins.xspf']);
  expect(saving).toMatchObject({ status: 0, stderr: expect.stringContaining('shows the names of files in') });
  expect(groupsOf(sandbox, 'twins.xspf/')).toEqual([[600_001, 'docs/long', 'safe.cdb/docs/long']]);
});

test('what cannot be read is reported, and the rest is still compared', () => {
  const tree = { one: 'same', two: 'same', locked: 'same', 'shut/three': 'same' };
  const sandbox = createSandbox(tree, { unprivileged: true });
  for (const name of ['locked', 'shut']) chmodSync(sandbox.path(name), 0);
  const { status, stdout, stderr } = sandbox.run(['dupes', '.']);
  expect(status).toBe(1);
  expect(stdout).toBe(`${sandbox.path('one')}\n${sandbox.path('two')}\n\n`);
  for (const name of ['locked', 'shut']) expect(stderr).toContain(`${sandbox.path(name)}: Permission denied`);
});

test('a missing location saves nothing', () => {
  const sandbox = createSandbox({ 'old.xspf': 'kept' });
  expect(sandbox.run(['dupes', 'nope', '--save', 'old.xspf']).status).toBe(1);
  expect(sandbox.tree()).toEqual({ 'old.xspf': 'kept' });
});
