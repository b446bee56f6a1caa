import { type SpawnOptions, spawn } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { posix } from 'node:path';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { encodeName, hasRawBytes, toDiskPath } from '../../base/text/names.ts';
import { type CommandLine, type Program, watchProgram } from './program.ts';

interface StartOptions extends Pick<SpawnOptions, 'stdio' | 'detached'> {
  /** Added to Purser's own. Undefined removes one. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

/** For printf's %b. */
const escapeBytes = (text: string) =>
  encodeName(text)
    .toString('latin1')
    .replace(/[\\\x80-\xff]/g, (byte) => `\\0${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);

/** Node passes on only what is UTF-8. So a shell gets the rest escaped, as arguments, and makes the bytes. */
function throughShell(command: CommandLine, folder: string, { variables = {} }: StartOptions): CommandLine {
  const values: string[] = [];
  const steps: string[] = [];
  function expansionOf(text: string): string {
    if (!hasRawBytes(text)) return `"\${${values.push(text)}}"`;
    const number = values.push(escapeBytes(text));
    // The dot keeps a final newline.
    steps.push(`purser${number}=$(printf %b. "\${${number}}")`);
    return `"\${purser${number}%.}"`;
  }
  steps.push(`cd ${expansionOf(folder)} || exit`);
  for (const [name, value] of Object.entries(variables))
    if (value !== undefined) steps.push(`export ${name}=${expansionOf(value)}`);
  steps.push(`exec ${command.map(expansionOf).join(' ')}`);
  return ['/bin/sh', '-c', steps.join('\n'), 'sh', ...values];
}

/** Starts a program whose folder, arguments and variables may hold any bytes. */
export async function startInFolder(
  folder: string,
  command: CommandLine,
  options: StartOptions,
): Promise<Program> {
  const { variables = {}, ...rest } = options;
  // Otherwise a folder that is gone would be reported as a program that is missing.
  await stat(toDiskPath(folder));
  const isPlain = ![folder, ...command, ...Object.values(variables)].some((text) => hasRawBytes(text ?? ''));
  const [program, ...args] = isPlain ? command : throughShell(command, folder, options);
  const cwd = isPlain ? folder : '/';
  try {
    const child = spawn(program, args, { ...rest, cwd, env: { ...process.env, ...variables, PWD: cwd } });
    return watchProgram(child, posix.basename(command[0]));
  } catch (error) {
    if (codeOf(error) !== 'E2BIG') throw error;
    throw refusal('These are too many files for one command line. Mark fewer, or use find -exec.');
  }
}
