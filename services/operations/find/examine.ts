import { codeOf, Failure, isCancellation } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import type { WorkerPool } from '../../system/workers/worker-pool.ts';
import { compileText, containsText } from './contains.ts';
import type { Answer, Request } from './examine.worker.ts';
import { compileRules } from './rules.ts';
import type { Batches, Found, WalkOptions } from './walk.ts';

interface ExamineOptions extends WalkOptions {
  /** False where stats are only wanted for show. */
  readonly mayRefuse: boolean;
}

/** A match, with its stat if that is wanted; no match; or trouble. */
type Verdict = Stat | boolean | { readonly error: unknown };

const GROUP_LENGTH = 128;
const GROUPS_AHEAD = 8;
/** Fewer stats than this take less time than a worker takes to start. */
const STATS_WITHOUT_WORKERS = 512;

/** Applies the rules that need a stat or the content, keeping the order. */
export async function* examine(candidates: Batches, start: Place, options: ExamineOptions): Batches {
  const { rules = {}, signal, withStats = false } = options;
  const needsNoStat = !withStats && !compileRules(rules).needsStat && !start.device.references;
  const examiners = createExaminers({ rules, withStats, needsNoStat });
  signal?.addEventListener('abort', examiners.stop);
  const judgeHere = await createJudge(start, options);
  const ahead: Promise<Found[]>[] = [];
  let seen = 0;

  async function judge(group: readonly Found[]): Promise<Found[]> {
    seen += group.length;
    const usesWorkers = rules.contains !== undefined || seen > STATS_WITHOUT_WORKERS;
    const hostPaths = group.map((found) => (usesWorkers ? hostPathOf(found) : undefined));
    const fromWorker = (await examiners.examine(hostPaths.filter((path) => path !== undefined))).values();
    const verdicts = group.map((found, at) => (hostPaths[at] ? fromWorker.next().value : judgeHere(found)));
    const settled = hostPaths.includes(undefined) ? await Promise.all(verdicts) : (verdicts as Verdict[]);
    return group.flatMap((found, at) => outcomeOf(found, settled[at] ?? false, options) ?? []);
  }

  async function* drain(keep: number): Batches {
    for (const pending of ahead.splice(0, Math.max(0, ahead.length - keep))) {
      const batch = await pending;
      signal?.throwIfAborted();
      if (batch.length > 0) yield batch;
    }
  }

  try {
    for await (const batch of candidates) {
      for (let at = 0; at < batch.length; at += GROUP_LENGTH) {
        const pending = judge(batch.slice(at, at + GROUP_LENGTH));
        // Its failure is thrown when its turn comes.
        pending.catch(() => {});
        ahead.push(pending);
        yield* drain(GROUPS_AHEAD);
      }
      // A short batch means that candidates are scarce: nothing should wait for the next.
      if (batch.length < GROUP_LENGTH) yield* drain(0);
    }
    yield* drain(0);
  } finally {
    signal?.removeEventListener('abort', examiners.stop);
    examiners.stop();
  }
}

function createExaminers(request: Omit<Request, 'paths'>) {
  let pool: Promise<WorkerPool<Request, Answer[]>> | undefined;
  return {
    async examine(paths: readonly string[]): Promise<Verdict[]> {
      if (paths.length === 0) return [];
      pool ??= import('../../system/workers/worker-pool.ts').then(({ createWorkerPool }) =>
        createWorkerPool('examine'),
      );
      const answers = await (await pool).ask({ ...request, paths });
      return answers.map((answer) => (typeof answer === 'string' ? { error: new Failure(answer) } : answer));
    },
    stop: () => void pool?.then(({ close }) => close()),
  };
}

function hostPathOf({ device, path }: Found): string | undefined {
  const reference = device.references?.at(path);
  if (!reference) return device.hostPath?.(path);
  return reference.handle === '' && !isRemote(reference) ? reference.path : undefined;
}

function outcomeOf(found: Found, verdict: Verdict, options: ExamineOptions): Found | undefined {
  if (typeof verdict === 'boolean') return verdict ? found : undefined;
  if (!('error' in verdict)) return { ...found, kind: verdict.kind, stat: verdict };
  if (isCancellation(verdict.error)) throw verdict.error;
  const isGone = ['ENOENT', 'ENOTDIR'].includes(codeOf(verdict.error) ?? '');
  if (!isGone) options.onUnreadable(locationOf(found), verdict.error);
  if (options.mayRefuse || !found.device.references) return undefined;
  return isGone ? { ...found, missing: true } : found;
}

/** Judges through the device. Content is read one file at a time, which bounds the memory. */
async function createJudge(start: Place, options: ExamineOptions) {
  const { rules = {}, signal } = options;
  const scanned = await scanForText(start, options);
  const { matches } = compileRules(scanned ? { ...rules, contains: undefined } : rules);
  let queue: Promise<unknown> = Promise.resolve();

  async function judge(found: Found): Promise<Verdict> {
    const reference = found.device.references?.at(found.path);
    if (reference && isRemote(reference) && reference.path !== '') return !options.mayRefuse;
    if (scanned && !scanned.has(found.path)) return false;
    try {
      const stat = await found.device.stat(found.path);
      return (await matches(found, found.name, stat, signal)) && stat;
    } catch (error) {
      return { error };
    }
  }

  if (rules.contains === undefined) return judge;
  return (found: Found) => {
    const verdict = queue.then(() => judge(found));
    queue = verdict;
    return verdict;
  };
}

/** The paths that contain the text, on a device that is best read in one pass. */
async function scanForText({ device, path }: Place, { rules, signal }: WalkOptions) {
  if (!device.scan || rules?.contains === undefined) return undefined;
  if ((await device.stat(path)).kind !== 'folder') return undefined;
  const search = compileText(rules.contains, rules);
  const paths = new Set<string>();
  try {
    for await (const entry of device.scan(path, signal)) {
      if (entry.stat.kind === 'file' && (await containsText(entry.content, search))) paths.add(entry.path);
    }
    return paths;
  } catch (error) {
    if (isCancellation(error)) throw error;
    // File by file, the damaged ones are named and the rest are still searched.
    return undefined;
  }
}
