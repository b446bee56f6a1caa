// It needs root, for a server of its own. A relay gives the link to that server a round trip of 40 ms.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runOnPty } from '../support/pty.js';
import {
  alternate,
  BIN,
  median,
  needPrograms,
  purser,
  reportFigure,
  reportRatio,
  timeCommand,
} from './measure.js';

const ROUND_TRIP_MS = 40;
const LARGE_MIB = 256;

function makeTree(root, folders, files, bytes) {
  for (let folder = 0; folder < folders; folder++) {
    const path = join(root, `group-${folder % 10}`, `folder-${folder}`);
    mkdirSync(path, { recursive: true });
    for (let file = 0; file < files; file++)
      writeFileSync(join(path, `file-${file}.txt`), randomBytes(bytes));
  }
}

export async function run(scratch) {
  needPrograms({ rsync: 'rsync', sshfs: 'sshfs', ssh: 'openssh-client' });
  const { startSshd } = await import('../support/sshd.js');
  const server = await startSshd(join(scratch, 'shell'), { delayMs: ROUND_TRIP_MS });
  const sftpOnly = await startSshd(join(scratch, 'sftp'), { delayMs: ROUND_TRIP_MS, sftpOnly: true });
  try {
    await usage(scratch, server, sftpOnly);
    await copies(scratch, server);
    await entering(scratch, server);
  } finally {
    await Promise.all([server.stop(), sftpOnly.stop()]);
  }
}

const on = ({ ssh }, command) => timeCommand(command, { env: { ...process.env, PURSER_SSH: ssh } });

async function usage(scratch, server, sftpOnly) {
  const tree = join(scratch, 'tree');
  makeTree(tree, 500, 100, 0);
  const { shell, sftp, du } = await alternate(
    {
      shell: () => on(server, purser('du', `sftp://server${tree}`)),
      sftp: () => on(sftpOnly, purser('du', `sftp://server${tree}`)),
      du: () => timeCommand([...server.ssh.split(' '), 'server', 'du', '-s', tree]),
    },
    3,
  );
  reportRatio('Usage of 50,000 files, with a shell', {
    ours: shell.ms,
    peer: '`ssh host du -s`',
    theirs: du.ms,
    atMost: 2,
  });
  const mount = join(scratch, 'mount');
  mkdirSync(mount);
  const script = `sshfs -F ${sftpOnly.folder}/ssh_config server:${tree} ${mount} && du -s ${mount}; umount ${mount}`;
  const { ms } = timeCommand(['sh', '-c', script]);
  reportRatio('The same by SFTP alone', { ours: sftp.ms, peer: '`du` on sshfs', theirs: ms, atMost: 0.1 });
}

async function copies(scratch, server) {
  const [large, small, target] = ['large', 'small', 'copy'].map((name) => join(scratch, name));
  for (let written = 0; written < LARGE_MIB; written += 16) appendFileSync(large, randomBytes(16 << 20));
  makeTree(small, 20, 100, 2000);
  for (const [title, source, slash, atMost] of [
    [`One file of ${LARGE_MIB} MiB`, large, '', 1.2],
    ['2,000 small files', small, '/', 2],
  ]) {
    for (const isUp of [true, false]) {
      const ends = (prefix, from) => (isUp ? [from, prefix + target] : [prefix + from, target]);
      const checked = (figures) => {
        execFileSync('diff', ['-r', source, target]);
        rmSync(target, { recursive: true });
        return figures;
      };
      const { ours, rsync } = await alternate(
        {
          ours: () => checked(on(server, purser('cp', ...ends('sftp://server', source)))),
          rsync: () =>
            checked(timeCommand(['rsync', '-a', '-e', server.ssh, ...ends('server:', source + slash)])),
        },
        3,
      );
      reportRatio(`${title}, ${isUp ? 'up' : 'down'}`, {
        ours: ours.ms,
        peer: 'rsync',
        theirs: rsync.ms,
        atMost,
      });
    }
  }
}

async function entering(scratch, server) {
  const top = join(scratch, 'top');
  mkdirSync(join(top, 'thousand'), { recursive: true });
  for (let file = 0; file < 1000; file++)
    writeFileSync(join(top, 'thousand', `name-${file}`), 'x'.repeat(321));
  const env = { ...process.env, PURSER_SSH: server.ssh, TERM: 'xterm-256color', LANG: 'C.UTF-8' };
  const session = runOnPty(process.execPath, [BIN, `sftp://server${top}`, server.home], { env });
  const times = [];
  for (let round = 0; round < 5; round++) {
    await session.waitFor((screen) => screen.includes('thousand') && !screen.includes('name-'));
    const started = performance.now();
    session.send('\r');
    await session.waitFor(/name-10 +321/);
    times.push(performance.now() - started);
    session.send('\x7f');
  }
  session.child.kill();
  await session.exited;
  reportFigure('Enter a folder of 1,000 names', {
    ours: median(times) / ROUND_TRIP_MS,
    unit: 'round trips',
    atMost: 4,
  });
}
