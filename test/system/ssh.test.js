import { readFileSync, rmdirSync } from 'node:fs';
import { onTestFinished, test } from 'vitest';
import { asCommander } from '../support/commander.js';
import { expectWorkFinished, leaveWorkRunning, SESSION_TREE } from '../support/hang-up.js';
import { CAN_MOUNT } from '../support/mounts.js';
import { runOnPty } from '../support/pty.js';
import { withServer } from '../support/remote.js';
import { createGate, hasEnded, until } from '../support/wiping.js';

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

test.runIf(CAN_MOUNT)(
  'when the SSH client dies, the jobs finish and the next start says what happened',
  async () => {
    const sandbox = await withServer(SESSION_TREE);
    rmdirSync(sandbox.path('srv'));
    const gate = createGate(sandbox);
    const variables = Object.entries({ ...sandbox.env, ...gate.env }).map(
      ([name, value]) => `${name}=${value}`,
    );
    const purser = [
      'env',
      '-i',
      ...variables,
      process.execPath,
      sandbox.bin,
      sandbox.path('from'),
      sandbox.path('to'),
    ];
    const command = `echo $$ > ${quote(`${sandbox.home}/pid`)}; exec ${purser.map(quote).join(' ')}`;
    const [ssh, ...options] = sandbox.server.ssh.split(' ');
    const session = runOnPty(ssh, [...options, '-tt', '-e', 'none', 'server', command], { env: sandbox.env });
    onTestFinished(() => {
      gate.open();
      session.child.kill('SIGKILL');
    });
    await leaveWorkRunning(asCommander(session), gate);
    session.child.kill('SIGKILL');
    await until(() => Object.keys(sandbox.tree('../home')).some((name) => /sessions\/.*jsonl$/.test(name)));
    gate.open();
    await until(() => hasEnded(Number(readFileSync(`${sandbox.home}/pid`, 'utf8'))));
    await expectWorkFinished(sandbox);
  },
);
