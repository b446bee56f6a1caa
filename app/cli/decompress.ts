import { addExamples } from './shell/examples.ts';
import { addReplacingOptions, replaceFiles } from './shell/replace-files.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('replace .gz, .zst, .xz, .bz2 and .lz4 files with what they hold')
    .action((locations: string[]) => replaceFiles(command, locations, 'decompress'));
  addReplacingOptions(command);
  addExamples(command, [['purser decompress dump.sql.zst', 'get dump.sql back']]);
};
