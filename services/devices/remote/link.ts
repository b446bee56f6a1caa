// The connection to a server, which is made anew when it drops. Calls wait for that, and are then repeated.
import { setTimeout as delay } from 'node:timers/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { Address } from './address.ts';
import type { LoginQuestion } from './askpass.ts';
import { isDropped } from './session.ts';
import { createSftp, type Sftp } from './sftp.ts';
import { createShells, type Shells } from './shell.ts';
import { createFactFinder, type FactFinder, isShellSound } from './shell-facts.ts';
import { type Login, logIn } from './ssh.ts';

/** It has no `shells` where the server gives none, or none that behaves. */
export type Connection = { readonly login: Login; readonly sftp: Sftp } & (
  | { readonly shells: Shells; readonly findFacts: FactFinder }
  | { readonly shells?: undefined; readonly findFacts?: undefined }
);

export interface Link {
  /** With `isRepeat`, the link dropped under an earlier try, which may have had its effect. */
  use<T>(work: (connection: Connection, isRepeat: boolean) => Promise<T>, signal?: AbortSignal): Promise<T>;
  isUp(): boolean;
  /** Connecting again has failed. The next call tries once more. */
  hasGivenUp(): boolean;
  /** Fails the calls that wait for a server that is gone or silent. */
  stopWaiting(): void;
  close(): void;
}

export interface LinkOptions {
  readonly address: Address;
  readonly command: string | undefined;
  /** Ends the first login. */
  readonly signal?: AbortSignal;
  ask?(question: LoginQuestion): Promise<string>;
  warn(message: string): void;
}

const PATIENCE_MS = 5 * 60_000;
const PAUSES_MS = { first: 250, longest: 5000 };
const SILENCE_MS = 2000;
/** Once patience has run out, the calls of this long a time fail together, without a try of their own. */
const FAIL_FAST_MS = 1000;
const MOST_REPEATS = 5;
/** Trying again would not help, and might lock the account. */
const TURNED_AWAY = /Permission denied|Host key verification failed|Too many authentication failures/;

export async function openLink(options: LinkOptions): Promise<Link> {
  const { address, command, ask, warn } = options;
  const secrets = new Map<string, string>();
  let waiting = new AbortController();
  let reconnecting: Promise<Connection> | undefined;
  let lastFailure: { error: unknown; atMs: number } | undefined;
  let isClosed = false;

  async function connect(signal: AbortSignal): Promise<Connection> {
    const asked = new Set<string>();
    // A prompt that comes again in one login means that its answer was wrong.
    async function answer(question: LoginQuestion): Promise<string> {
      const { prompt, kind } = question;
      const known = asked.has(prompt) ? undefined : secrets.get(prompt);
      asked.add(prompt);
      const answered = known ?? (await ask?.(question)) ?? '';
      if (kind === 'secret' && /password|passphrase/i.test(prompt)) secrets.set(prompt, answered);
      return answered;
    }
    const login = await logIn({ address, command, signal, ask: ask && answer });
    try {
      const shells = createShells(login);
      const opening = createSftp(login.session);
      const [sftp, isSound] = await Promise.all([opening, isShellSound(shells, opening)]);
      return isSound ? { login, sftp, shells, findFacts: createFactFinder(shells) } : { login, sftp };
    } catch (error) {
      login.close();
      throw error;
    }
  }

  async function reconnect(): Promise<Connection> {
    waiting = new AbortController();
    const { signal } = waiting;
    const deadline = lastFailure ? 0 : Date.now() + PATIENCE_MS;
    if (!lastFailure)
      warn(`${address.handle}: The link has dropped. Work there waits while Purser connects again.`);
    for (let pauseMs = PAUSES_MS.first; ; pauseMs = Math.min(pauseMs * 2, PAUSES_MS.longest)) {
      try {
        connection = await connect(signal);
        lastFailure = undefined;
        warn(`${address.handle}: Connected again.`);
        return connection;
      } catch (error) {
        const mayPass =
          (codeOf(error) === 'ECONNREFUSED' || isDropped(error)) && !TURNED_AWAY.test(causeOf(error));
        const isWaited =
          mayPass && Date.now() < deadline && (await delay(pauseMs, true, { signal }).catch(() => false));
        if (isWaited) continue;
        const cause = signal.aborted ? 'The server does not answer.' : causeOf(error);
        lastFailure = {
          error: new Failure('ENOTCONN', undefined, `Not connected. ${cause}`),
          atMs: Date.now(),
        };
        throw lastFailure.error;
      }
    }
  }

  function current(): Connection | Promise<Connection> {
    if (isClosed) throw new Failure('ENOTCONN', undefined, 'The connection has been closed. Go there again.');
    if (!connection.login.session.hasEnded()) return connection;
    if (lastFailure && Date.now() - lastFailure.atMs < FAIL_FAST_MS) throw lastFailure.error;
    reconnecting ??= reconnect().finally(() => {
      reconnecting = undefined;
    });
    return reconnecting;
  }

  let connection = await connect(options.signal ?? waiting.signal);

  return {
    async use(work, signal) {
      for (let repeats = 0; ; repeats++) {
        signal?.throwIfAborted();
        try {
          return await work(await current(), repeats > 0);
        } catch (error) {
          if (!isDropped(error) || repeats === MOST_REPEATS) throw error;
        }
      }
    },
    isUp: () => !connection.login.session.hasEnded(),
    hasGivenUp: () => lastFailure !== undefined,
    stopWaiting() {
      if (reconnecting) return waiting.abort();
      const { session, close } = connection.login;
      setTimeout(() => {
        if (reconnecting) return waiting.abort();
        if (session.silentForMs() < SILENCE_MS / 2) return;
        lastFailure = {
          error: new Failure('ENOTCONN', undefined, 'The server does not answer.'),
          atMs: Date.now(),
        };
        close();
      }, SILENCE_MS).unref();
    },
    close() {
      isClosed = true;
      secrets.clear();
      waiting.abort();
      connection.login.close();
    },
  };
}
