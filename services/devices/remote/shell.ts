// Shells on the server, for the work that is better done there. They need GNU's find and coreutils.
import type { ChildProcessWithoutNullStreams as Child } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { Failure } from '../../base/errors/failure.ts';
import { encodeName } from '../../base/text/names.ts';
import { linkDropped } from './session.ts';
import { type Login, stop } from './ssh.ts';

export interface Shells {
  /** What a script prints, as it comes. It throws at the end if the script failed. */
  stream(script: string, signal?: AbortSignal): AsyncIterable<Buffer>;
  /** For a script that prints little. */
  run(script: string, signal?: AbortSignal): Promise<Buffer>;
}

interface Shell {
  readonly child: Child;
  readonly output: AsyncIterator<Buffer>;
  errors: string;
}

/** sshd allows ten sessions on one login, and SFTP has one. */
const MOST_SHELLS = 6;
const MOST_PRINTED_BYTES = 16 * 1024 * 1024;
const STATUS_DIGITS = 3;
export const SCRIPT_FAILED = 'ESHELL';

/**
 * A command that runs `script` with `names` as its arguments, in as many goes as it takes. The names travel as
 * escapes for printf and through a pipe, so no shell ever reads one.
 */
export function withNames(names: readonly string[], script: string): string {
  const bytes = encodeName(`${names.join('\0')}\0`).toString('latin1');
  const escaped = bytes.replace(
    /[^\w/. ]/g,
    (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`,
  );
  return `printf '${escaped}' | ${forEachGo(script)}`;
}

/** A command that runs `script` with the NUL-separated names of its input as arguments. */
export const forEachGo = (script: string) => `xargs -0r sh -c '${script.replaceAll("'", "'\\''")}' sh`;

export function createShells(login: Login): Shells {
  const idle: Shell[] = [];
  const waiting: (() => void)[] = [];
  let [busy, most] = [0, MOST_SHELLS];

  function start(): Shell {
    const child = login.run('env LC_ALL=C sh');
    if (!child) throw new Failure(SCRIPT_FAILED, undefined, 'No shell can be started on the server.');
    const shell = { child, output: child.stdout[Symbol.asyncIterator](), errors: '' };
    child.stdin.on('error', () => {});
    child.stderr.setEncoding('utf8').on('data', (text) => {
      shell.errors = (shell.errors + text).slice(-500);
    });
    return shell;
  }

  async function* runIn(shell: Shell, script: string): AsyncGenerator<Buffer, number> {
    const mark = randomBytes(12).toString('hex');
    const endLength = mark.length + STATUS_DIGITS;
    shell.errors = '';
    shell.child.stdin.write(`(${script}\n) </dev/null; printf '${mark}%0${STATUS_DIGITS}d' $?\n`);
    for (let held: Buffer = Buffer.alloc(0); ; ) {
      const { value, done } = await shell.output.next().catch(() => ({ value: undefined, done: true }));
      if (done || !value) throw linkDropped();
      const data = Buffer.concat([held, value]);
      const cut = Math.max(0, data.length - endLength);
      held = data.subarray(cut);
      if (cut > 0) yield data.subarray(0, cut);
      if (held.length === endLength && held.indexOf(mark) === 0)
        return Number(held.subarray(mark.length).toString());
    }
  }

  async function* stream(script: string, signal?: AbortSignal): AsyncIterable<Buffer> {
    while (busy >= most) await new Promise<void>((resolve) => waiting.push(resolve));
    let shell: Shell | undefined;
    let status: number | undefined;
    const abandon = () => shell && stop(shell.child);
    busy++;
    try {
      signal?.throwIfAborted();
      signal?.addEventListener('abort', abandon);
      do shell = idle.pop() ?? start();
      while (shell.child.exitCode !== null);
      status = yield* runIn(shell, script);
    } catch (error) {
      signal?.throwIfAborted();
      // The server may allow fewer sessions. The call is repeated, and then waits for one that exists.
      most = Math.max(1, Math.min(most, busy - 1));
      throw error;
    } finally {
      signal?.removeEventListener('abort', abandon);
      if (shell && status !== undefined) idle.push(shell);
      else abandon();
      busy--;
      waiting.shift()?.();
    }
    if (status !== 0)
      throw new Failure(
        SCRIPT_FAILED,
        undefined,
        `On the server: ${shell.errors.trim() || `status ${status}`}`,
      );
  }

  return {
    stream,
    async run(script, signal) {
      const chunks: Buffer[] = [];
      let length = 0;
      for await (const chunk of stream(script, signal)) {
        length += chunk.length;
        if (length > MOST_PRINTED_BYTES)
          throw new Failure(SCRIPT_FAILED, undefined, 'The server prints too much.');
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    },
  };
}
