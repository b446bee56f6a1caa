import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { hasRawBytes, toDiskPath } from '../../../services/base/text/names.ts';
import { hostFolderOf } from '../../panes/host-folder.ts';
import type { Command } from '../command.ts';

async function runShell(folder: string): Promise<void> {
  const { spawn } = await import('node:child_process');
  // Node cannot name a working folder that is not UTF-8, but the system can name an open one.
  const handle = hasRawBytes(folder) ? await open(toDiskPath(folder)) : undefined;
  const cwd = handle ? `/proc/${process.pid}/fd/${handle.fd}` : folder;
  const env = { ...process.env, PWD: handle ? undefined : folder, PURSER_SHELL: '1' };
  try {
    process.stdout.write('Type exit to return to Purser.\n');
    await once(spawn(process.env.SHELL || '/bin/sh', { cwd, env, stdio: 'inherit' }), 'exit');
  } finally {
    await handle?.close();
  }
}

export const shell: Command = {
  id: 'app.shell',
  title: 'A shell in this folder',
  // A shell could change anything.
  changesFiles: true,
  run: (app) => app.handOver(() => runShell(hostFolderOf(app.pane))),
};
