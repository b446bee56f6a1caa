import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { onTestFinished, test } from 'vitest';
import { writeTree } from '../support/files.js';
import { expectWorkFinished, leaveWorkRunning, SESSION_TREE } from '../support/hang-up.js';
import { runOnPty } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { createGate, hasEnded, until } from '../support/wiping.js';

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** An sshd on loopback with its own keys. Resolves to the arguments by which `ssh` logs in to it. */
async function startSshd({ home }) {
  const port = await freePort();
  for (const key of ['host', 'user'])
    execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-f', `${home}/${key}`]);
  const settings = [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${home}/host`,
    `AuthorizedKeysFile ${home}/user.pub`,
    `SetEnv HOME=${home}`,
    'AuthenticationMethods publickey',
    'PidFile none',
    'StrictModes no',
    'PermitUserRC no',
  ];
  writeTree(home, {
    sshd_config: settings.join('\n'),
    known_hosts: `[127.0.0.1]:${port} ${readFileSync(`${home}/host.pub`)}`,
  });
  // Debian's service makes this empty folder, which an sshd that runs as root insists on.
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
  const sshd = spawn('/usr/sbin/sshd', ['-De', '-f', `${home}/sshd_config`]);
  onTestFinished(() => void sshd.kill());
  let log = '';
  sshd.stderr.on('data', (data) => {
    log += data;
  });
  await until(() => log.includes('Server listening') || sshd.exitCode !== null);
  if (sshd.exitCode !== null) throw new Error(log);
  const options = [
    `UserKnownHostsFile=${home}/known_hosts`,
    'IdentitiesOnly=yes',
    'BatchMode=yes',
    'EscapeChar=none',
  ];
  return [
    '-tt',
    '-F',
    '/dev/null',
    '-i',
    `${home}/user`,
    '-p',
    `${port}`,
    ...options.map((option) => `-o${option}`),
    `${userInfo().username}@127.0.0.1`,
  ];
}

test('when the SSH client dies, the jobs finish and the next start says what happened', async () => {
  const sandbox = createSandbox(SESSION_TREE);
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
  const session = runOnPty('ssh', [...(await startSshd(sandbox)), command], { env: sandbox.env });
  onTestFinished(() => {
    gate.open();
    session.child.kill('SIGKILL');
  });
  await leaveWorkRunning(session, gate);
  session.child.kill('SIGKILL');
  await until(() => Object.keys(sandbox.tree('../home')).some((name) => /sessions\/.*jsonl$/.test(name)));
  gate.open();
  await until(() => hasEnded(Number(readFileSync(`${sandbox.home}/pid`, 'utf8'))));
  await expectWorkFinished(sandbox);
});
