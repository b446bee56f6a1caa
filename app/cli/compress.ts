import { Option } from 'commander';
import { FORMATS } from '../../services/operations/compress/plan.ts';
import { addExamples } from './shell/examples.ts';
import { addReplacingOptions, replaceFiles } from './shell/replace-files.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('replace files with compressed ones, of the same mode, owner and time')
    .addOption(
      new Option('--format <FORMAT>', 'gz opens anywhere, zst is fastest, xz is smallest')
        .choices(Object.keys(FORMATS))
        .default('gz'),
    )
    .action((locations: string[], { format }: { format: keyof typeof FORMATS }) =>
      replaceFiles(command, locations, FORMATS[format]),
    );
  addReplacingOptions(command);
  addExamples(command, [
    [
      "purser compress /var/log --name '*.log.*' --older 7d --dry-run",
      'see which old logs would be compressed',
    ],
    [
      'purser compress dump.sql --format zst --mode unlink',
      'make dump.sql.zst, and remove the original without overwriting it',
    ],
  ]);
};
