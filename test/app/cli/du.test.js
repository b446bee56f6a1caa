import { execFileSync } from 'node:child_process';
import { chmodSync, linkSync, lstatSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AWKWARD_NAMES } from '../../support/files.js';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

const recordsOf = ({ stdout }) => stdout.trimEnd().split('\n').map(JSON.parse);
const kilobytesByDu = (path) => Number.parseInt(execFileSync('du', ['-skx', path], { encoding: 'utf8' }), 10);

test("the total and each child equal du's, with hard links, holes, links and pipes", () => {
  const sandbox = createSandbox({
    'big/data': 'x'.repeat(300_000),
    'small/note': 'x',
    sparse: '',
    loop: { link: '.' },
    ...Object.fromEntries(AWKWARD_NAMES.map((name) => [`small/${name}/${name}`, 'xx'])),
  });
  linkSync(sandbox.path('big/data'), sandbox.path('big/again'));
  linkSync(sandbox.path('big/data'), sandbox.path('small/again'));
  truncateSync(sandbox.path('sparse'), 2 ** 30);
  execFileSync('mkfifo', [sandbox.path('pipe')]);

  const result = sandbox.run(['du', '.', '--json']);
  const [total, ...children] = recordsOf(result);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(total).toMatchObject({ location: sandbox.root, files: 5 + AWKWARD_NAMES.length });
  expect(children).toHaveLength(5);
  for (const { location, allocated } of [total, ...children]) {
    expect(Math.ceil(allocated / 1024), location).toBe(kilobytesByDu(location));
  }
  expect(children.map(({ allocated }) => allocated)).toEqual(
    children.map(({ allocated }) => allocated).sort((one, other) => other - one),
  );
  const big = children.find(({ location }) => location === sandbox.path('big'));
  expect(big.size).toBe(300_000 + lstatSync(sandbox.path('big')).size);
  expect(recordsOf(sandbox.run(['du', '--json', '--apparent']))[1].location).toBe(sandbox.path('sparse'));
});

test('an unreadable folder makes the total visibly incomplete', () => {
  const sandbox = createSandbox({ 'open/a': 'x', 'shut/b': 'x', 'blind/c': 'x' }, { unprivileged: true });
  chmodSync(sandbox.path('shut'), 0);
  chmodSync(sandbox.path('blind'), 0o400);
  const result = sandbox.run(['du', '.', '--json']);
  expect(result.status).toBe(1);
  for (const name of ['shut', 'blind'])
    expect(result.stderr).toContain(`${sandbox.path(name)}: Permission denied`);
  const incomplete = recordsOf(result).filter((record) => record.incomplete);
  expect(incomplete.map(({ location }) => location).sort()).toEqual(['', 'blind', 'shut'].map(sandbox.path));
  expect(sandbox.run(['du', '.']).stdout).toMatch(/^ *>\S+ 100\.0% {2}1 file /);
});

test('the table ends with the free space, and --largest goes to any depth', () => {
  const sandbox = createSandbox({ 'a/b/c/huge': 'x'.repeat(90_000), tiny: 'x', 'a/mid': 'x'.repeat(9000) });
  const lines = sandbox.run(['du', '--largest', '2', '--apparent']).stdout.trimEnd().split('\n');
  expect(lines).toEqual([
    expect.stringContaining('3 files'),
    expect.stringMatching(/^ +88K .*\/a\/b\/c\/huge$/),
    expect.stringMatching(/^ +8\.8K .*\/a\/mid$/),
    expect.stringMatching(/ of \S+ free/),
  ]);
});

test('a file is its own total; a missing path and a bad count are errors', () => {
  const sandbox = createSandbox({ file: 'four' });
  expect(recordsOf(sandbox.run(['du', 'file', '--json']))).toMatchObject([{ size: 4, files: 1 }]);
  expect(sandbox.run(['du', 'nope'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/nope: No such/),
  });
  expect(sandbox.run(['du', '--largest', '0']).status).toBe(2);
});

test('measures inside a vault', async () => {
  const sandbox = createSandbox({ 'docs/a': 'x'.repeat(5000), 'docs/in/b': 'xyz' });
  await makeVault(sandbox.path('safe.cdb'), {});
  sandbox.run(['cp', 'docs', 'safe.cdb/']);
  expect(recordsOf(sandbox.run(['du', 'safe.cdb/docs', '--json', '--apparent']))).toMatchObject([
    { location: sandbox.path('safe.cdb/docs'), size: 5003, files: 2 },
    { location: sandbox.path('safe.cdb/docs/a'), size: 5000, files: 1 },
    { location: sandbox.path('safe.cdb/docs/in'), size: 3, files: 1 },
  ]);
});
