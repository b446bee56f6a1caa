// A real OpenSSH server on loopback, with its own keys. It needs root: in a mount namespace of its own, it knows
// one more user, `tester`, whose home lies in the server's folder.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';

export const SERVER_PASSWORD = 'open sesame';
/** `openssl passwd -6 -salt purser 'open sesame'` */
const PASSWORD_HASH =
  '$6$purser$ZnXtxQQjL5/Gh9rXMdGaJPUmI0AwfA45IitdUf.P2AcdCwBaQ5dZJBdCKoQE8/0jCjDNAgShGrGKprEcqcrRj0';
const RELAY = fileURLToPath(new URL('relay.js', import.meta.url));

function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(`${folder}/${name}`, text);
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** All that descend from a process. */
function descendantsOf(pid) {
  try {
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    return children.flatMap((child) => [Number(child), ...descendantsOf(child)]);
  } catch {
    return [];
  }
}

/**
 * `folder` takes the server's own files. `confinedTo` becomes the root of an SFTP-only server. With `ownShell`,
 * the script `shell` in `folder` is the login shell. `settings` come before the usual ones and so win.
 * In ssh's config, the server is `server` and `twin`, and `behind` by a jump.
 */
export async function startSshd(folder, options = {}) {
  const { sftpOnly, confinedTo, ownShell, passphrase = '', delayMs, settings = [] } = options;
  const port = await freePort();
  const home = confinedTo ? '/home' : `${folder}/home`;
  const loginShell = ownShell ? `${folder}/shell` : '/bin/sh';
  if (ownShell) chmodSync(loginShell, 0o755);
  mkdirSync(`${folder}/home`, { recursive: true });
  for (const [key, words] of [
    ['host', ''],
    ['user', passphrase],
  ])
    execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', words, '-f', `${folder}/${key}`]);
  const relay = `${process.execPath} ${RELAY} ${port} ${(delayMs ?? 0) / 2} ${folder}/cut`;
  writeFiles(folder, {
    passwd: `${readFileSync('/etc/passwd')}tester:x:0:0::${home}:${loginShell}\n`.replace(/^root:.*\n/, ''),
    shadow: `tester:${PASSWORD_HASH}:19000::::::\n`,
    known_hosts: `tested ${readFileSync(`${folder}/host.pub`)}`,
    sshd_config: [
      ...settings,
      `ListenAddress 127.0.0.1:${port}`,
      `HostKey ${folder}/host`,
      `AuthorizedKeysFile ${folder}/user.pub`,
      'AuthenticationMethods publickey',
      'PermitRootLogin yes',
      `PermitOpen 127.0.0.1:${port}`,
      'PidFile none',
      'StrictModes no',
      'PermitUserRC no',
      'Subsystem sftp /usr/lib/openssh/sftp-server',
      ...(sftpOnly || confinedTo ? ['ForceCommand internal-sftp'] : []),
      // Every folder above a root must be closed to others, which the temporary folder is not.
      ...(confinedTo ? ['ChrootDirectory /mnt'] : []),
    ].join('\n'),
    ssh_config: [
      'Host behind\nProxyJump server',
      `Host server twin behind\nHostName 127.0.0.1\nPort ${port}\nUser tester\nHostKeyAlias tested`,
      `IdentityFile ${folder}/user\nIdentitiesOnly yes\nIdentityAgent none`,
      `UserKnownHostsFile ${folder}/known_hosts\nGlobalKnownHostsFile /dev/null`,
      `ProxyCommand ${delayMs === undefined ? 'none' : relay}`,
      // No other name leads anywhere.
      'Host *\nProxyCommand false',
    ].join('\n'),
  });
  // Debian's service makes this empty folder, which an sshd that runs as root insists on.
  mkdirSync('/run/sshd', { recursive: true });
  const script = `mount --bind "$1/passwd" /etc/passwd && mount --bind "$1/shadow" /etc/shadow &&
    { [ -z "$2" ] || mount --rbind "$2" /mnt; } && exec /usr/sbin/sshd -De -f "$1/sshd_config"`;
  let sshd;
  let log = '';

  async function start() {
    sshd = spawn('unshare', ['--mount', 'sh', '-c', script, 'sh', folder, confinedTo ?? '']);
    await new Promise((resolve, reject) => {
      sshd.once('close', () => reject(new Error(log)));
      sshd.stderr.on('data', (data) => {
        log += data;
        if (data.includes('Server listening')) resolve();
      });
    });
  }

  function signalAll(signal, pids = [sshd.pid, ...descendantsOf(sshd.pid)]) {
    for (const pid of pids) {
      try {
        process.kill(pid, signal);
      } catch {
        // It has ended by itself.
      }
    }
  }

  await start();
  return {
    home,
    ssh: `ssh -F ${folder}/ssh_config`,
    folder,
    logins: () => log.match(/Accepted /g)?.length ?? 0,
    /** With `delayMs`: the next connection ends after this many bytes. */
    cutAfter: (bytes) => writeFileSync(`${folder}/cut`, String(bytes)),
    freeze: () => signalAll('SIGSTOP'),
    start,
    async stop() {
      if (sshd.exitCode !== null || sshd.signalCode !== null) return;
      signalAll('SIGKILL');
      await once(sshd, 'exit');
    },
  };
}
