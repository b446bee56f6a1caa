import type { Input } from '../terminal/input.ts';
import type { Turns } from './turns.ts';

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
  isPaneLoading: () => boolean,
): TypeAhead {
  let waiting: Input[] = [];
  let timer: NodeJS.Timeout | undefined;

  const isWayOut = (input?: Input) =>
    input?.kind === 'key' && (WAY_OUT_KEYS.includes(input.key) || (input.key === 'tab' && isPaneLoading()));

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
