import { constants, openSync, writeSync } from 'node:fs';
import { codeOf } from '../../services/base/errors/failure.ts';

/** The way to the terminal, which knows when it is backed up. */
export interface Link {
  /** While false, frames should be dropped. `onClear` tells when that ends. */
  isClear(): boolean;
  send(text: string): void;
  /** Sends a question whose answer `settled` waits for. */
  ask(question: string): void;
  /** The terminal answered a status request. */
  acknowledge(): void;
  /** Resolves when no answer is on its way, which would otherwise land in the next program's input. */
  settled(): Promise<void>;
  /** Resolves when the terminal has all that was sent so far. One that does not answer is taken on trust. */
  delivered(): Promise<void>;
  /** Sends what is left, and `text`, even if that means waiting. */
  finish(text: string): void;
}

// sshd and TCP buffer seconds of output, so a full PTY shows too late. Asking the terminal for its
// status, and waiting for the answer, bounds what is under way.
const STATUS_REQUEST = '\x1b[5n';
const REQUEST_EVERY_BYTES = 768;
const WINDOW_BYTES = 1536;
const LOST_ANSWER_MS = 3000;
const FIRST_ANSWER_MS = 700;
const RETRY_MS = 5;
const STDOUT = 1;

function openWithoutBlocking(): number {
  try {
    return openSync('/dev/tty', constants.O_WRONLY | constants.O_NONBLOCK);
  } catch {
    return STDOUT;
  }
}

export function createLink(onClear: () => void, onBroken: () => void): Link {
  const terminal = openWithoutBlocking();
  let unsent = Buffer.alloc(0);
  let retryTimer: NodeJS.Timeout | undefined;
  let sinceRequest = 0;
  /** Bytes sent before each request that is still unanswered. */
  let requests: number[] = [];
  let hasAnswered = false;
  let answerTimer: NodeJS.Timeout | undefined;
  let whenSettled: (() => void)[] = [];
  let whenDelivered: { answersDue: number; resolve(): void }[] = [];

  function writeUnsent(descriptor: number): void {
    clearTimeout(retryTimer);
    try {
      while (unsent.length > 0) unsent = unsent.subarray(writeSync(descriptor, unsent));
    } catch (error) {
      if (codeOf(error) === 'EAGAIN') {
        retryTimer = setTimeout(retry, RETRY_MS);
        return;
      }
      unsent = Buffer.alloc(0);
      onBroken();
    }
  }

  function retry(): void {
    writeUnsent(terminal);
    if (unsent.length === 0) onClear();
  }

  function awaitAnswers(unanswered: number[]): void {
    const answers = Math.max(0, requests.length - unanswered.length);
    for (const waiter of whenDelivered) {
      waiter.answersDue -= answers;
      if (waiter.answersDue <= 0) waiter.resolve();
    }
    whenDelivered = whenDelivered.filter(({ answersDue }) => answersDue > 0);
    requests = unanswered;
    clearTimeout(answerTimer);
    if (requests.length > 0) {
      answerTimer = setTimeout(giveUpOnAnswers, hasAnswered ? LOST_ANSWER_MS : FIRST_ANSWER_MS);
      return;
    }
    for (const resolve of whenSettled) resolve();
    whenSettled = [];
  }

  function giveUpOnAnswers(): void {
    hasAnswered = false;
    awaitAnswers([]);
    onClear();
  }

  function write(text: string): void {
    unsent = unsent.length > 0 ? Buffer.concat([unsent, Buffer.from(text)]) : Buffer.from(text);
    writeUnsent(terminal);
  }

  function ask(text: string): void {
    awaitAnswers([...requests, sinceRequest]);
    sinceRequest = 0;
    write(text + STATUS_REQUEST);
  }

  return {
    ask,
    isClear: () =>
      unsent.length === 0 && (!hasAnswered || requests.reduce((sum, bytes) => sum + bytes, 0) < WINDOW_BYTES),

    send(text) {
      sinceRequest += Buffer.byteLength(text);
      // A terminal that does not answer is not asked again.
      if (hasAnswered && sinceRequest >= REQUEST_EVERY_BYTES) ask(text);
      else write(text);
    },

    acknowledge() {
      hasAnswered = true;
      awaitAnswers(requests.slice(1));
      onClear();
    },

    settled: () => new Promise((resolve) => (requests.length === 0 ? resolve() : whenSettled.push(resolve))),

    async delivered() {
      if (hasAnswered && sinceRequest > 0) ask('');
      if (requests.length > 0)
        await new Promise<void>((resolve) => whenDelivered.push({ answersDue: requests.length, resolve }));
    },

    finish(text) {
      unsent = Buffer.concat([unsent, Buffer.from(text)]);
      writeUnsent(STDOUT);
    },
  };
}
