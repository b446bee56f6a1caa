/**
 * Runs `work` once for any number of calls, never twice at a time. After each run it rests several
 * times as long as the run took, so that a huge, busy folder cannot keep the program occupied.
 */
export function coalesce(work: () => Promise<void>): () => void {
  const REST_FACTOR = 4;
  const REST_MS = { least: 100, most: 5000 };
  let phase: 'idle' | 'busy' | 'wanted-again' = 'idle';

  async function run(): Promise<void> {
    phase = 'busy';
    const started = Date.now();
    await work();
    const restMs = Math.min(REST_MS.most, Math.max(REST_MS.least, REST_FACTOR * (Date.now() - started)));
    setTimeout(() => {
      if (phase === 'wanted-again') void run();
      else phase = 'idle';
    }, restMs);
  }

  return () => {
    if (phase === 'idle') void run();
    else phase = 'wanted-again';
  };
}
