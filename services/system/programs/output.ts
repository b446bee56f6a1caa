import { type ChildProcess, spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { readQueued } from '../../base/files/pipe-through.ts';
import type { CommandLine } from './program.ts';

export interface Ending {
  /** How the program ended, in words, unless that was well. */
  readonly failed: string | undefined;
  /** The start of its error output, in English and on one line. */
  readonly said: string;
}

export interface OutputOptions {
  readonly input?: Content;
  /** An open file, which the program reaches as /dev/fd/3. */
  readonly descriptor?: number;
  readonly env?: Readonly<Record<string, string>>;
  notInstalled?(): Error;
  /** The error that follows the output, if any. */
  judge(ending: Ending): Error | undefined;
}

const MAX_SAID_LENGTH = 2000;

/** Streams what a program prints. The program is killed if the caller stops reading. */
export async function* outputOf([name, ...args]: CommandLine, options: OutputOptions): Content {
  const { input, descriptor } = options;
  const child = spawn(name, args, {
    stdio: [input ? 'pipe' : 'ignore', 'pipe', 'pipe', ...(descriptor === undefined ? [] : [descriptor])],
    env: {
      ...process.env,
      LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
      LANGUAGE: '',
      ...options.env,
    },
    // Away from the terminal: Ctrl+C and a hang-up are Purser's to handle, and nothing can ask for a password.
    detached: true,
  });
  const ended = endingOf(child, name, options);
  ended.catch(() => {});
  let inputError: unknown;
  const fed = input && child.stdin && feed(input, child.stdin).catch((error) => (inputError = error));
  try {
    if (child.stdout) yield* readQueued(child.stdout);
    const ending = await ended;
    await fed;
    const error = inputError ?? options.judge(ending);
    if (error) throw error;
  } finally {
    if (child.pid !== undefined) child.kill('SIGKILL');
    for (const stream of child.stdio) stream?.destroy();
    await fed;
  }
}

function endingOf(child: ChildProcess, name: string, { notInstalled }: OutputOptions): Promise<Ending> {
  let said = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    if (said.length < MAX_SAID_LENGTH) said += text;
  });
  return new Promise((resolve, reject) => {
    child.on('error', (error) =>
      reject(
        (codeOf(error) === 'ENOENT' && notInstalled?.()) ||
          refusal(`${name} could not be run: ${error.message}`),
      ),
    );
    child.on('close', (status, signal) => {
      const how = signal ? `was ended by ${signal}` : `ended with status ${status}`;
      resolve({
        failed: status === 0 ? undefined : `${name} ${how}.`,
        said: said.slice(0, MAX_SAID_LENGTH).replace(/\s+/g, ' ').trim(),
      });
    });
  });
}

/** Rejects only if `input` cannot be read. A program may well stop reading before the end. */
async function feed(input: Content, stdin: Writable): Promise<void> {
  let proceed = () => {};
  stdin.on('error', () => {}).on('close', () => proceed());
  try {
    for await (const chunk of input) {
      if (stdin.destroyed) return;
      await new Promise<void>((resolve) => {
        proceed = resolve;
        stdin.write(chunk, () => resolve());
      });
    }
  } finally {
    stdin.end();
  }
}
