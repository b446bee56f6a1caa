// The user's own shell, and the folder in which it ends. Nothing tells that of a process that has ended, so
// the shell is asked to write it down as it exits. Where that fails, the last folder that was seen counts.
import { posix } from 'node:path';
import { collect, contentOf } from '../../base/files/content.ts';
import { decodeName, encodeName } from '../../base/text/names.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import { createPrivateFolder, type PrivateFolder } from '../../devices/disk/private-folder.ts';
import { folderOfProcess } from '../../system/processes/running.ts';
import { startInFolder } from '../../system/programs/start-in-folder.ts';

interface ExitHook {
  readonly args?: readonly string[];
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

const LOOK_EVERY_MS = 100;
// The kernel takes no longer variable.
const MOST_VARIABLE_BYTES = 128_000;

const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** Each startup file goes on to read the user's own, whose traps then win. */
async function addExitHook(shell: string, scratch: PrivateFolder): Promise<ExitHook> {
  const report = `pwd > ${quote(`${scratch.path}/folder`)}`;
  const write = (name: string, ...lines: string[]) =>
    scratch.addFile(name, contentOf(`${lines.join('\n')}\n`), 0o600);
  const restore = (name: string) =>
    process.env[name] === undefined ? `unset ${name}` : `${name}=${quote(process.env[name])}`;
  const source = (file: string) => `if [ -r ${file} ]; then . ${file}; fi`;

  switch (posix.basename(shell)) {
    case 'bash':
      return { args: ['--rcfile', await write('rc', `trap ${quote(report)} EXIT`, source('~/.bashrc'))] };
    case 'zsh': {
      const hook = [
        `_purser_exit() { (( ZSH_SUBSHELL )) || ${report} }`,
        'zshexit_functions+=(_purser_exit)',
      ];
      await write('.zshenv', restore('ZDOTDIR'), ...hook, source(`"\${ZDOTDIR:-$HOME}/.zshenv"`));
      return { variables: { ZDOTDIR: scratch.path } };
    }
    case 'fish':
      return { args: ['-C', `function _purser_exit --on-event fish_exit; ${report}; end`] };
    case 'sh':
    case 'ash':
    case 'dash':
      return {
        variables: { ENV: await write('rc', `trap ${quote(report)} EXIT`, restore('ENV'), source('"$ENV"')) },
      };
    default:
      return {};
  }
}

/** One path to a line, or why that cannot be done: a list that splits wrongly would name other files. */
export function selectionVariable(paths: readonly string[]): { value: string } | { problem: string } {
  if (paths.some((path) => path.includes('\n'))) return { problem: 'a name has a line break in it' };
  const value = paths.join('\n');
  return encodeName(value).length > MOST_VARIABLE_BYTES
    ? { problem: 'the selection is too large' }
    : { value };
}

/** Resolves to the folder in which the shell ended, if that is another one. */
export async function runInteractiveShell(folder: string, selection?: string): Promise<string | undefined> {
  const shell = process.env.SHELL || '/bin/sh';
  const disk = createDisk();
  const realPath = (path: string) => disk.realPath?.(path).catch(() => undefined);
  const scratch = await createPrivateFolder().catch(() => undefined);
  let timer: NodeJS.Timeout | undefined;
  try {
    const hook: ExitHook = (await (scratch && addExitHook(shell, scratch))?.catch(() => undefined)) ?? {};
    const start = await realPath(folder);
    const { child, ended } = await startInFolder(folder, [shell, ...(hook.args ?? [])], {
      stdio: 'inherit',
      variables: { ...hook.variables, PURSER_SHELL: '1', PURSER_SELECTION: selection },
    });
    let seen = start;
    timer = setInterval(async () => {
      seen = (child.pid && (await folderOfProcess(child.pid))) || seen;
    }, LOOK_EVERY_MS);
    await ended;
    const written = await (scratch && collect(disk.read(`${scratch.path}/folder`)))?.catch(() => undefined);
    const reported = written && decodeName(written).slice(0, -1);
    if (reported?.startsWith('/')) return reported === folder ? undefined : reported;
    return seen === start ? undefined : seen;
  } finally {
    clearInterval(timer);
    await scratch?.wipe();
  }
}
