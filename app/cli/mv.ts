import { WIPE_MODE_NAMES } from '../../services/base/wiping/modes.ts';
import { addExamples } from './shell/examples.ts';
import { defineTransfer } from './shell/transfer.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('move files and folders; between devices, copy and then wipe the source')
    .option('--mode <MODE>', `how to wipe the source: ${WIPE_MODE_NAMES.join(', ')}`);
  defineTransfer(command, { move: true });
  addExamples(command, [
    ['purser mv taxes safe.cdb/ --verify', 'move into a vault, read it back, then wipe the original'],
    ["purser mv /var/log /mnt/old --name '*.gz' --older 30d --mode unlink", 'move old logs to another disk'],
  ]);
};
