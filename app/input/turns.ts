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
