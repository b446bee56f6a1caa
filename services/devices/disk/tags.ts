import type { Track } from '../../base/audio/track.ts';
import { Failure } from '../../base/errors/failure.ts';
import { createWorkerPool, type WorkerPool } from '../../system/workers/worker-pool.ts';
import type { TagsAnswer } from './tags.worker.ts';

const IDLE_MS = 5000;

/** Shared by all who read tags, and closed when none has for a while. */
let pool: WorkerPool<readonly string[], TagsAnswer[]> | undefined;
let readers = 0;
let closing: NodeJS.Timeout | undefined;

function close(): void {
  pool?.close();
  pool = undefined;
}

export async function readTagsInWorkers(paths: readonly string[]): Promise<(Track | undefined | Error)[]> {
  clearTimeout(closing);
  pool ??= createWorkerPool('tags', { size: 2 });
  readers++;
  try {
    return (await pool.ask(paths)).map((answer) =>
      typeof answer === 'string' ? new Failure(answer) : answer,
    );
  } catch (error) {
    close();
    throw error;
  } finally {
    if (--readers === 0) closing = setTimeout(close, IDLE_MS).unref();
  }
}
