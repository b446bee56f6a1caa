import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { SUBCOMMANDS } from '../../../app/cli/subcommands.ts';
import manifest from '../../../package.json' with { type: 'json' };
import { startPurser } from '../../support/commander.js';
import { createSandbox } from '../../support/sandbox.js';

const inShell = (sandbox, script) =>
  spawnSync('sh', ['-c', script, process.execPath, sandbox.bin], {
    cwd: sandbox.root,
    env: sandbox.env,
    encoding: 'utf8',
  });

test('prints its version', () => {
  expect(createSandbox().run(['--version'])).toMatchObject({ status: 0, stdout: `${manifest.version}\n` });
});

test.each([[[]], ...[...SUBCOMMANDS.keys()].map((name) => [[name]])])('%j --help has examples', (args) => {
  const { status, stdout } = createSandbox().run([...args, '--help']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/Examples:\n.*purser/);
});

test.each([[['--nope']], [['cat']], [['a', 'b', 'c']], [['mkdir', '--nope', 'x']]])(
  '%j is bad usage',
  (args) => {
    expect(createSandbox().run(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('--help') });
  },
);

test('without a terminal, the commander points to the subcommands', () => {
  expect(createSandbox().run([])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/needs a terminal.*subcommand/),
  });
});

test('cat goes on after a file that is missing, and names it safely', () => {
  const { status, stdout, stderr } = createSandbox({ a: 'one', b: 'two' }).run([
    'cat',
    'a',
    'gone\x1b[2J',
    'b',
  ]);
  expect({ status, stdout }).toEqual({ status: 1, stdout: 'onetwo' });
  expect(stderr).toBe('purser: gone\\e[2J: No such file or folder. Check the spelling.\n');
});

test('a closed pipe is a quiet exit', () => {
  const sandbox = createSandbox({ large: Buffer.alloc(8_000_000, 'x') });
  expect(inShell(sandbox, '{ "$0" "$1" cat large; echo "status $?" >&2; } | head -c 1')).toMatchObject({
    stdout: 'x',
    stderr: 'status 0\n',
  });
});

test.runIf(process.platform === 'linux')('arguments and the working folder may be any bytes', () => {
  const sandbox = createSandbox({ 'd\udcfe/f\udcff': 'raw' });
  expect(inShell(sandbox, 'cd d* && "$0" "$1" cat f*').stdout).toBe('raw');
});

test('cat shows escape sequences on a terminal instead of running them', async () => {
  const session = startPurser(createSandbox({ a: 'one\ttwo\x1b[2J\r\nthree\n' }), ['cat', 'a']);
  await session.exited;
  expect(session.screen()).toMatch(/^one +two\\e\[2J\nthree/);
});

test('mkdir makes missing folders, and refuses one that exists', () => {
  const sandbox = createSandbox();
  expect(sandbox.run(['mkdir', 'a/b']).status).toBe(0);
  expect(sandbox.tree()).toEqual({ 'a/b/': '' });
  expect(sandbox.run(['mkdir', 'a'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Already exists'),
  });
});

test('in a working folder that is gone, workers start and a relative location means nothing', () => {
  const box = createSandbox({ 'gone/': '', 'logs/a': 'needle' });
  const script = 'cd gone && rmdir ../gone && exec node "$0" find "$1" "$2" --contains needle';
  const logs = box.path('logs');
  const args = ['-c', script, box.bin, logs, logs.slice(1)];
  const { stdout, stderr } = spawnSync('sh', args, { cwd: box.root, env: box.env, encoding: 'utf8' });
  expect(stdout).toBe(`${logs}/a\n`);
  expect(stderr).toContain('The working folder is gone');
});
