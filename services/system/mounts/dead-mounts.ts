// Tells a remote mount that has stopped answering from one that is only slow.
import { statfs } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { refusal } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { fileCalls } from '../native/file-calls.ts';
import { remoteMountAt, remoteMountBehind, remoteMounts } from './remote-mounts.ts';

export interface CallPaths {
  readonly paths: readonly string[];
  readonly followsLast: boolean;
}

interface Question {
  readonly answer: Promise<unknown>;
  readonly askedMs: number;
  answeredMs: number;
}

/** Kept by guard-calls.ts: those that are not known to be on a remote mount. */
export const callsUnderWay = new Set<CallPaths>();

const ANSWER_KEPT_MS = 1000;
/** A mount that leaves a question unanswered for this long counts as dead. */
const DEAD_MS = 2000;
const FIRST_LOOK_MS = 1000;

// Taken before guard-calls.ts replaces it: a question must not queue behind the calls that it is about.
const askForSpace = statfs;
const questions = new Map<string, Question>();

/** Resolves once the mount has lately answered, even with an error. No cache answers a question about space. */
export function whenAnswering(mount: string): Promise<unknown> {
  const known = questions.get(mount);
  if (known && performance.now() < known.answeredMs + ANSWER_KEPT_MS) return known.answer;
  const note = () => Object.assign(question, { answeredMs: performance.now() });
  const asked: Promise<unknown> = fileCalls()?.fragmentSizeAlone(mount) ?? askForSpace(toDiskPath(mount));
  const question: Question = {
    answer: asked.then(note, note),
    answeredMs: Infinity,
    askedMs: performance.now(),
  };
  questions.set(mount, question);
  return question.answer;
}

/** Before a program is started in `folder`: that would block this thread for as long as the mount is dead. */
export async function refuseIfDead(folder: string): Promise<void> {
  const mount = await remoteMountBehind(folder);
  if (mount && !(await Promise.race([whenAnswering(mount), delay(DEAD_MS, false, { ref: false })]))) {
    throw refusal('This mount does not answer. Try again when its server is back.', mount);
  }
}

async function findDeadMount(): Promise<string | undefined> {
  const dueMs = performance.now() - DEAD_MS;
  const [known] =
    [...questions].find(
      ([path, { askedMs, answeredMs }]) =>
        answeredMs === Infinity && askedMs < dueMs && remoteMountAt(path) === path,
    ) ?? [];
  if (known) return known;
  // Asking an automount point would mount it.
  const silent = new Set(remoteMounts().flatMap(({ type, path }) => (type === 'autofs' ? [] : path)));
  const answers = [...silent].map((path) => whenAnswering(path).then(() => silent.delete(path)));
  await Promise.race([Promise.all(answers), delay(DEAD_MS, undefined, { ref: false })]);
  return [...silent][0];
}

async function isBusyLocally(): Promise<boolean> {
  for (const call of [...callsUnderWay]) {
    const mounts = await Promise.all(call.paths.map((path) => remoteMountBehind(path, call.followsLast)));
    if (!mounts.some(Boolean) && callsUnderWay.has(call)) return true;
  }
  return false;
}

/**
 * Waits for `work` that should end soon, such as a cancelled job. Gives up, with the path of the mount,
 * when a mount is dead and no call on a local disk is under way that could explain the wait.
 */
export async function waitUnlessMountIsDead(work: Promise<unknown>): Promise<string | undefined> {
  let hasEnded = false;
  const ended = work.finally(() => (hasEnded = true)).then(() => undefined);
  while (!hasEnded) {
    await Promise.race([ended, delay(FIRST_LOOK_MS, undefined, { ref: false })]);
    const dead = hasEnded ? undefined : await Promise.race([ended, findDeadMount()]);
    if (dead !== undefined && !(await isBusyLocally())) return dead;
  }
  return ended;
}
