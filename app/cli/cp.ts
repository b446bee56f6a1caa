import { addExamples } from './shell/examples.ts';
import { defineTransfer } from './shell/transfer.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  defineTransfer(command.description('copy files and folders, between any devices'), { move: false });
  addExamples(command, [
    ['purser cp taxes safe.cdb/', 'copy a folder into a vault'],
    ['pg_dump shop | purser cp - safe.cdb/db.sql', 'store standard input, with no plaintext on disk'],
    ['purser cp mix.xspf/ /media/stick --numbered', "copy a playlist's files, keeping their order"],
    ["purser cp /var/log logs.zip/ --name '*.log' --newer 2d", 'pack part of a tree into a new archive'],
  ]);
};
