import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { escapeText } from '../../services/base/text/escape.ts';
import { addExamples } from './shell/examples.ts';
import { reportError, writeOutput } from './shell/output.ts';
import { SUBCOMMANDS } from './subcommands.ts';

/** With `only`, the other subcommands are left out. */
export async function createProgram(only?: string): Promise<Command> {
  const program = new Command('purser')
    .description('A dual-pane file commander for disks, encrypted vaults and result sets.')
    .usage('[options] [LEFT [RIGHT]]\n       purser COMMAND [options] ...')
    .version(manifest.version, '-V, --version', 'print the version; with --verbose, also what it runs on')
    .option('--read-only', 'refuse every change')
    .option('--password-file <FILE>', 'read vault passwords from FILE (or set PURSER_PASSWORD_FILE)')
    .option(
      '--connect <SERVER>',
      'let result sets reach sftp://SERVER; may be repeated',
      (one, all: string[] = []) => [...all, one],
    )
    .option('--encoding <NAME>', 'of playlists that are not UTF-8, such as windows-1251 or shift_jis')
    .option('--cd-file <FILE>', 'when the commander ends, write its folder to FILE')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => void writeOutput(text).catch(reportError),
      outputError: (text, write) => write(text.split('\n').map(escapeText).join('\n')),
    })
    .showHelpAfterError('Add --help to see how it is used.')
    .exitOverride();
  addExamples(program, [
    ['purser /var/log ~/safe.cdb/', 'open the commander on a folder and a vault'],
    ["purser find ~/Music --name '*.mp3' --save mix.xspf", 'make a playlist'],
    ['purser cp taxes safe.cdb/', 'a slash after a vault, playlist or archive enters it'],
    ["purser wipe /var/log --name '*.gz' --older 30d --dry-run", 'see what a cleanup would destroy'],
  ]);
  for (const [name, load] of SUBCOMMANDS) {
    if (only === undefined || only === name) (await load()).define(program.command(name));
  }
  return program;
}

/** `--verbose` is no option of the whole program, since that would take it away from the subcommands. */
const asksForVerboseVersion = (args: readonly string[]) =>
  args.length === 2 && args.includes('--verbose') && (args.includes('--version') || args.includes('-V'));

export async function runProgram(args: readonly string[]): Promise<void> {
  // Once nothing is left to do. Left to itself, Node would first take its heap apart.
  process.once('beforeExit', () => process.exit());
  try {
    if (asksForVerboseVersion(args)) return await (await import('./version.ts')).printVerboseVersion();
    const program = await createProgram(SUBCOMMANDS.has(args[0] ?? '') ? args[0] : undefined);
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else reportError(error);
  }
}
