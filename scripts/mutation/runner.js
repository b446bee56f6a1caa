// Runs each test as it is, and then again with each living mutant that would have changed its course.
// All in one process, through Vitest's retries: a process for each mutant would take hours.
import { setMaxListeners } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { TestRunner } from 'vitest';

// Each run of a test leaves a listener on its signal.
setMaxListeners(0);

const SLOW_TEST_MS = 2000;
/** More than any quick test needs. A mutant that gets here is in an endless loop. */
const MOST_PICKS = 200_000;

const folder = process.env.PURSER_MUTATION;
const record = (what, text) => appendFileSync(`${folder}/log`, `${what}\t${text}\n`);
const killed = new Set(readFileSync(`${folder}/log`, 'utf8').match(/(?<=^killed\t).*/gm));
const mutants = JSON.parse(readFileSync(`${folder}/living`, 'utf8'));
const livingFor = ({ file }) =>
  mutants.flatMap(({ id, tests }) =>
    !killed.has(id) && tests.some((start) => file.name.startsWith(start)) ? id : [],
  );
const NONE = 'no mutant, and nothing is noted';
let [active, picks, reached] = [NONE, 0, new Set()];

/** In `stat && stat.identity` or `size || DEFAULT`, dropping a clause changes what is given, though both are true. */
const differ = (one, other) =>
  Boolean(one || other) &&
  (!one || !other || typeof one !== typeof other || (typeof one === 'number' && one !== other));

globalThis.mutation = {
  pick(id, value, mutated) {
    if (active === undefined && differ(value, mutated)) reached.add(id);
    if (active !== id) return value;
    if (++picks > MOST_PICKS) throw new Error('The mutant loops.');
    return mutated;
  },
  /** A clause counts as reached only where dropping it changes the whole condition. */
  weigh(ids, condition) {
    if (active !== undefined) return condition();
    active = NONE;
    try {
      const value = condition();
      for (const id of ids) {
        [active, picks] = [id, 0];
        try {
          if (differ(condition(), value)) reached.add(id);
        } catch {
          reached.add(id);
        }
      }
    } finally {
      active = undefined;
    }
    const unweighed = ids.filter((id) => !reached.has(id));
    const value = condition();
    for (const id of unweighed) reached.delete(id);
    return value;
  },
};

/** Yields each run that is wanted, and is told whether it passed. */
function* trialsOf(test) {
  reached = new Set();
  let tookMs = Infinity;
  // The first run may have waited for a module to load, or for a busy core.
  for (let tries = 0; tries < 2 && tookMs > SLOW_TEST_MS; tries++) {
    const startedMs = performance.now();
    if (!(yield { mutant: undefined })) return record('broken', test.fullName);
    tookMs = performance.now() - startedMs;
  }
  if (tookMs > SLOW_TEST_MS) return record('slow', test.fullName);
  for (const mutant of livingFor(test).filter((id) => reached.has(id))) {
    record('reached', mutant);
    if (yield { mutant, limitMs: SLOW_TEST_MS + 5 * tookMs }) continue;
    // A test that also fails without the mutant proves nothing.
    if (!(yield { mutant: NONE })) return record('broken', test.fullName);
    killed.add(mutant);
    record('killed', mutant);
  }
}

export default class MutationRunner extends TestRunner {
  onBeforeRunTask(test) {
    if (livingFor(test).length === 0) test.mode = 'skip';
    test.retry = Number.MAX_SAFE_INTEGER;
    this.trials = trialsOf(test);
    this.trial = this.trials.next().value;
    return super.onBeforeRunTask(test);
  }

  async runTask(test) {
    const { mutant, limitMs = test.timeout } = this.trial;
    let timer;
    const tooLate = new Promise((_, reject) => {
      timer = setTimeout(reject, limitMs, new Error('The test hangs.'));
    });
    [active, picks] = [mutant, 0];
    try {
      await Promise.race([TestRunner.getTestFn(test)(), tooLate]);
    } finally {
      active = NONE;
      clearTimeout(timer);
    }
  }

  onAfterRetryTask({ result }) {
    if (result.state === 'skip') return;
    const { done, value } = this.trials.next(result.state === 'pass');
    this.trial = value;
    Object.assign(result, {
      state: done ? 'pass' : 'fail',
      errors: done ? undefined : [{ message: 'again' }],
    });
  }
}
