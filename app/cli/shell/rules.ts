import type { Command } from 'commander';
import { badUsage } from '../../../services/base/errors/failure.ts';
import { hasRules, type Rules } from '../../../services/operations/find/rules.ts';
import { parseRules, type TypedRules } from '../../../services/operations/find/typed-rules.ts';

const gather = (value: string, earlier: readonly string[] = []) => [...earlier, value];

/** Call it after the command's own options: the rules get a heading of their own in the help. */
export function addRules(command: Command): Command {
  return command
    .optionsGroup('Rules:')
    .option('--name <GLOB>', 'the whole name matches: * is any run, ? is one character (repeatable)', gather)
    .option('--exclude <GLOB>', 'leave out these names, and all inside such folders (repeatable)', gather)
    .option('--case', 'tell upper from lower case, in names and content')
    .option('--type <f|d|l>', 'only files, folders or links')
    .option('--larger <SIZE>', 'files larger than SIZE: 200K, 1.5G, 100 MB')
    .option('--smaller <SIZE>', 'files smaller than SIZE')
    .option('--older <AGE>', 'last modified before: 90min, 12h, 30d, 2w, 2026-01-31')
    .option('--newer <AGE>', 'last modified after')
    .option('--contains <TEXT>', 'files that contain TEXT')
    .option('--decompress', 'with --contains: look inside .gz, .xz, .zst, .bz2 and .lz4 files')
    .option(
      '--tag <FIELD=PATTERN>',
      'audio by title, artist, albumartist, album, genre or year=1990..1999 (repeatable)',
      gather,
    )
    .option('--depth <N>', "go N levels down at most: 1 is a folder's own entries")
    .option('--one-file-system', 'stay out of other mounts');
}

/** Undefined where no rule was given. Throws a usage error for one that cannot be understood. */
export function readRules(command: Command): Rules | undefined {
  const rules = parseRules(command.opts<TypedRules>(), (rule) => `--${rule}`);
  if (rules.decompress && rules.contains === undefined) throw badUsage('--decompress needs --contains TEXT.');
  return hasRules(rules) ? rules : undefined;
}
