import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { DEFAULT_CONFIG } from '../../services/system/config/config.ts';
import { createSandbox } from './sandbox.js';
import { startSshd } from './sshd.js';
import { openWorkspace } from './workspace.js';

export const KINDS_OF_SERVER = [
  ['with a shell', {}],
  ['with SFTP alone', { sftpOnly: true }],
];

/** A sandbox and a server that sees the same files. With `confined`, it sees only `srv/`, as its root. */
export async function withServer(tree, { confined, before, ...options } = {}) {
  const box = createSandbox({ 'srv/': '', ...tree });
  before?.(box);
  const server = await startSshd(join(box.root, '../server'), {
    ...options,
    confinedTo: confined && box.path('srv'),
  });
  onTestFinished(server.stop);
  box.env.PURSER_SSH = server.ssh;
  return Object.assign(box, {
    server,
    url: (name, host = 'server') => `sftp://${host}${confined ? `/${name}` : box.path(name)}`,
    openWorkspace: (more) =>
      openWorkspace({ config: { ...DEFAULT_CONFIG, remote: { ssh: server.ssh } }, ...more }),
  });
}
