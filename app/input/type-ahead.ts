import type { Input } from '../terminal/input.ts';

export interface TypeAhead {
  add(inputs: readonly Input[]): void;
  /** Hands on what is waiting, for as long as no command has the turn. */
  deliver(): void;
}

// A command that hangs, as on a dead mount, must not take the keyboard with it.
const WAY_OUT_KEYS = ['escape', 'ctrl+c'];
const WAIT_MS = { wayOut: 1500, other: 8000 };

export function createTypeAhead(
  turns: Turns,
  route: (input: Input) => readonly Input[],
  mayPaneBeStuck: () => boolean,
): TypeAhead {
  let waiting: Input[] = [];
  let timer: NodeJS.Timeout | undefined;

  const isWayOut = (input?: Input) =>
    input?.kind === 'key' && (WAY_OUT_KEYS.includes(input.key) || (input.key === 'tab' && mayPaneBeStuck()));

  function deliver(): void {
    clearTimeout(timer);
    while (!turns.isTaken()) {
      const input = waiting.shift();
      if (!input) return;
      waiting.unshift(...route(input));
    }
    if (waiting.length > 0) timer = setTimeout(stopWaiting, Math.max(0, patienceMs() - turns.takenForMs()));
  }

  const patienceMs = () => (isWayOut(waiting[0]) ? WAIT_MS.wayOut : WAIT_MS.other);

  function stopWaiting(): void {
    // The keys before a way out were meant for something that never came.
    const wayOut = waiting.findIndex(isWayOut);
    waiting = wayOut < 0 ? [] : waiting.slice(wayOut);
    turns.giveUp();
  }

  return {
    deliver,
    add(inputs) {
      waiting = waiting.concat(inputs);
      deliver();
    },
  };
}

/**
 * Keys that were typed ahead belong to what the command before them is about to show: its dialog,
 * or the folder it opens. So a command has the turn until it ends, asks something or starts a job.
 */
export interface Turns {
  isTaken(): boolean;
  takenForMs(): number;
  take(work: () => unknown, onError: (error: unknown) => void): void;
  /** Lets keys through. The returned function takes the turn back, if its work is still going. */
  giveUp(): () => void;
}

export function createTurns(onFree: () => void): Turns {
  let current: { ended: boolean; sinceMs: number } | undefined;

  return {
    isTaken: () => current !== undefined,
    takenForMs: () => (current ? Date.now() - current.sinceMs : 0),
    take(work, onError) {
      const turn = { ended: false, sinceMs: Date.now() };
      const end = () => {
        turn.ended = true;
        if (current === turn) current = undefined;
      };
      current = turn;
      try {
        const result = work();
        if (result instanceof Promise) return void result.catch(onError).then(end).then(onFree);
      } catch (error) {
        onError(error);
      }
      end();
    },
    giveUp() {
      const turn = current;
      current = undefined;
      queueMicrotask(onFree);
      return () => {
        if (turn && !turn.ended) current = Object.assign(turn, { sinceMs: Date.now() });
      };
    },
  };
}
