import { causeOf } from '../errors/describe.ts';
import { codeOf, Failure, isCancellation } from '../errors/failure.ts';
import type { Answers, ConflictChoice, JobControl, Problem } from './control.ts';

interface Asker {
  readonly answers: Answers;
  readonly signal: AbortSignal;
  readonly problems: Problem[];
  checkpoint(): Promise<void>;
  /** Told when a question is put, and when it has been answered. */
  setAsking(isAsking: boolean): void;
  /** Cancels the job. */
  stop(): never;
}

function problemOf(location: string, error: unknown): Problem {
  return { location: (error instanceof Failure && error.location) || location, cause: causeOf(error) };
}

/** A job's questions, one at a time, with the answers that hold for all that follow. */
export function createQuestions(asker: Asker): Pick<JobControl, 'settleConflict' | 'attempt' | 'fail'> {
  const { answers, signal, problems } = asker;
  let skipAll = false;
  let policy: ConflictChoice | undefined;
  let lastQuestion: Promise<unknown> = Promise.resolve();

  function inTurn<T>(question: () => Promise<T>): Promise<T> {
    const answer = lastQuestion.then(question);
    lastQuestion = answer.catch(() => {});
    return answer;
  }

  async function ask<T>(question: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    let giveUp = () => {};
    asker.setAsking(true);
    try {
      return await new Promise<T>((resolve, reject) => {
        giveUp = () => reject(signal.reason);
        signal.addEventListener('abort', giveUp);
        question().then(resolve, reject);
      });
    } finally {
      signal.removeEventListener('abort', giveUp);
      asker.setAsking(false);
    }
  }

  async function isRetried(problem: Problem, canChange: boolean): Promise<boolean> {
    const answer = skipAll || !canChange ? 'skip' : await ask(() => answers.problem(problem, signal));
    if (answer === 'retry') return true;
    problems.push(problem);
    if (answer === 'stop') asker.stop();
    skipAll ||= answer === 'skip-all';
    return false;
  }

  return {
    fail: (location, error) => problems.push(problemOf(location, error)),

    settleConflict: (conflict) =>
      inTurn(async () => {
        const isImpossible = conflict.obstacle && (policy === 'overwrite' || policy === 'newer');
        if (policy && !isImpossible) return policy;
        const answer = await ask(() => answers.conflict(conflict, signal));
        if (answer === 'stop') return asker.stop();
        if (answer.forAll) policy = answer.choice;
        return answer.choice;
      }),

    async attempt(location, action) {
      for (;;) {
        await asker.checkpoint();
        try {
          await action();
          return true;
        } catch (error) {
          if (isCancellation(error)) throw error;
          const canChange = codeOf(error) !== 'REFUSED';
          if (!(await inTurn(() => isRetried(problemOf(location, error), canChange)))) return false;
        }
      }
    },
  };
}
