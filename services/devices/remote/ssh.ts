// Runs the system's ssh: once to log in and carry SFTP, and again, over that same login, for each shell.
import { type ChildProcessWithoutNullStreams as Child, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { Failure } from '../../base/errors/failure.ts';
import { isSingleFile, ownCommandLine } from '../../system/installation.ts';
import type { Address } from './address.ts';
import { type LoginQuestion, serveQuestions } from './askpass.ts';
import { isDropped, linkDropped, type Session, startSession } from './session.ts';

export interface SshOptions {
  readonly address: Address;
  /** A command line for the shell, in place of `ssh`. */
  readonly command: string | undefined;
  readonly signal: AbortSignal;
  /** Without it, ssh can ask nobody but the user's own `SSH_ASKPASS`. A rejection ends the login. */
  ask?(question: LoginQuestion): Promise<string>;
}

export interface Login {
  readonly session: Session;
  /** Undefined where that would take a second login. */
  run(command: string): Child | undefined;
  close(): void;
}

const NO_EXTRAS = ['ForwardX11=no', 'ForwardAgent=no', 'ClearAllForwardings=yes', 'PermitLocalCommand=no'];
const NO_TERMINAL = ['RequestTTY=no', 'RemoteCommand=none'];
const NOTICE_SILENCE = ['ServerAliveInterval=15', 'ServerAliveCountMax=3', 'ConnectTimeout=30'];
/** A socket's whole path has 107 bytes at most, and ssh adds 17 to the name that it is given. */
const MOST_FOLDER_LENGTH = 60;
const MOST_REASON_LENGTH = 4000;

function makeSocketFolder(): string | undefined {
  for (const parent of [process.env.XDG_RUNTIME_DIR, tmpdir(), '/tmp', '/dev/shm']) {
    try {
      // ssh reads spaces, quotes and percent signs in an option.
      if (parent && parent.length < MOST_FOLDER_LENGTH && /^\/[\w./-]*$/.test(parent))
        return mkdtempSync(`${parent}/purser-ssh-`);
    } catch {
      // It is full or read-only, and the next may not be.
    }
  }
  return undefined;
}

export async function logIn({ address, command, signal, ask }: SshOptions): Promise<Login> {
  const { user, host, port, handle } = address;
  const children = new Set<Child>();
  const folder = makeSocketFolder();
  let session: Session | undefined;

  function start(options: readonly string[], flags: readonly string[], words: readonly string[], env = {}) {
    const where = [...(user ? ['-l', user] : []), ...(port ? ['-p', port] : []), '--', host];
    const args = [
      ...[...options, ...NO_EXTRAS, ...NO_TERMINAL].map((one) => `-o${one}`),
      ...flags,
      ...where,
      ...words,
    ];
    // Detached, it cannot write over the screen, and outlives a hang-up as the jobs do.
    const how = { detached: true, env: { ...process.env, ...env } };
    const child = command
      ? spawn('/bin/sh', ['-c', `${command} "$@"`, 'ssh', ...args], how)
      : spawn('ssh', args, how);
    children.add(child);
    child.on('error', () => {}).on('close', () => children.delete(child));
    return child;
  }

  function close(): void {
    process.off('exit', close);
    signal.removeEventListener('abort', close);
    session?.end(linkDropped());
    for (const child of children) stop(child);
    if (folder) rmSync(folder, { recursive: true, force: true });
  }

  process.on('exit', close);
  signal.addEventListener('abort', close);
  let refusal: unknown;
  let stopAnswering: (() => void) | undefined;
  try {
    // A login that the user keeps open may have taken a second factor, so it is used as it is.
    const check = start([], ['-O', 'check'], []);
    check.stdin.end();
    const isShared = await once(check, 'exit').then(
      ([status]) => status === 0,
      () => false,
    );
    const shared = !isShared && folder ? [`ControlPath=${folder}/ssh`] : [];
    const master =
      shared.length > 0 ? ['ControlMaster=yes', 'ControlPersist=no', ...shared] : ['ControlMaster=no'];
    if (ask && folder) {
      stopAnswering = await serveQuestions(`${folder}/ask`, (question) =>
        ask(question).catch((error) => {
          refusal = error;
          close();
          return undefined;
        }),
      );
    }
    signal.throwIfAborted();
    const child = start(
      [...master, ...NOTICE_SILENCE],
      ['-s'],
      ['sftp'],
      stopAnswering && askingThrough(`${folder}/ask`),
    );
    const reason = reasonOf(child);
    session = await startSession(child.stdin, child.stdout).catch(async (error) => {
      signal.throwIfAborted();
      throw refusal ?? (isDropped(error) ? new Failure('ECONNREFUSED', handle, await reason) : error);
    });
    child.stdout.on('close', close);
    // Where the shared login is gone, ssh would log in anew. A proxy that fails keeps it from that.
    const overLogin = ['ControlMaster=no', ...shared, 'ProxyCommand=false', 'BatchMode=yes'];
    return { session, close, run: (line) => (isShared || folder ? start(overLogin, [], [line]) : undefined) };
  } catch (error) {
    close();
    throw error;
  } finally {
    stopAnswering?.();
  }
}

/** Ends ssh with whatever it has started, such as a proxy. */
export function stop({ pid, exitCode, signalCode }: Child): void {
  try {
    if (pid && exitCode === null && signalCode === null) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has just ended.
  }
}

function askingThrough(socket: string): NodeJS.ProcessEnv {
  return {
    SSH_ASKPASS: ownCommandLine().at(-1),
    SSH_ASKPASS_REQUIRE: 'force',
    // Before OpenSSH 8.4, only this makes it ask through a program.
    DISPLAY: process.env.DISPLAY ?? ':',
    // The package's script looks for Node there. The single file may lie in a folder that anyone can write to.
    PATH: isSingleFile() ? process.env.PATH : `${process.env.PATH}:${dirname(process.execPath)}`,
    PURSER_ASKPASS_SOCKET: socket,
  };
}

/** What ssh has said by the time it ends. */
function reasonOf(child: Child): Promise<string> {
  let said = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    said = (said + text).slice(-MOST_REASON_LENGTH);
  });
  return new Promise((resolve) => {
    const tell = () => {
      const lines = said.split(/[\r\n]+/).map((line) => line.replace(/^@+|@+$/g, '').trim());
      resolve(
        lines.filter(Boolean).join(' ') || 'ssh ended without a word. Check that the server offers SFTP.',
      );
    };
    child.on('error', () =>
      resolve('ssh cannot be started. Install the OpenSSH client, or name another in PURSER_SSH.'),
    );
    // A proxy may keep the stream of errors open.
    child.on('close', tell).stdout.on('close', () => setTimeout(tell, 1000).unref());
  });
}
