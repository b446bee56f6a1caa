import { once } from 'node:events';
import { startWorker } from './worker.ts';

/** Starts a worker with `request` as its `workerData`, and gives its one message. Aborting stops it in mid-work. */
export async function runOnce<Request, Answer>(
  name: string,
  request: Request,
  signal: AbortSignal,
): Promise<Answer> {
  signal.throwIfAborted();
  const worker = startWorker(name, { workerData: request }).on('error', () => {});
  try {
    const [answer] = await once(worker, 'message', { signal });
    return answer;
  } finally {
    await worker.terminate();
  }
}
