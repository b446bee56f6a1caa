import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { SUBCOMMANDS } from '../../app/cli/subcommands.ts';
import { writeTree } from '../support/files.js';
import { KEYS, runOnPty } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const SHELLS = {
  bash: [['--norc'], 'source ~/completions'],
  zsh: [['-f'], 'autoload compinit; compinit -u; source ~/completions'],
  fish: [['--no-config'], 'set fish_autosuggestion_enabled 0; source ~/completions'],
};

test.each(Object.keys(SHELLS))('%s completes commands, options, values and files', async (name) => {
  const sandbox = createSandbox({ 'quarterly.txt': '' });
  writeTree(sandbox.home, {
    completions: sandbox.run(['completions', name]).stdout,
    'bin/purser': { link: sandbox.bin },
  });
  const [args, load] = SHELLS[name];
  const env = { ...sandbox.env, PATH: `${sandbox.home}/bin:${sandbox.env.PATH}` };
  const shell = runOnPty(name, args, { cwd: sandbox.root, env });
  onTestFinished(() => shell.child.kill('SIGKILL'));
  shell.send(`${load}; echo load"ed"\r`);
  await shell.waitFor('loaded');

  for (const [typed, completed] of [
    ['purser vau', 'purser vault'],
    ['purser vault reco', 'purser vault recovery-key'],
    ['purser wipe --dry', 'purser wipe --dry-run'],
    ['purser cp --on-conflict ov', 'purser cp --on-conflict overwrite'],
    ['purser cat qua', 'purser cat quarterly.txt'],
  ]) {
    shell.send(KEYS.ctrl('u'), typed, KEYS.tab);
    await shell.waitFor(completed);
  }
});

test('man shows every subcommand, with no warning', () => {
  const sandbox = createSandbox();
  const page = sandbox.run(['manual']).stdout;
  const { stdout, stderr } = spawnSync('man', ['--warnings', '-l', '-'], {
    input: page,
    env: sandbox.env,
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  for (const name of [...SUBCOMMANDS.keys(), 'vault create'])
    expect(stdout).toMatch(new RegExp(`^ +${name}\\b`, 'm'));
});
