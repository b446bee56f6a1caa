import type { Readable, Transform } from 'node:stream';
import type { Content } from './content.ts';

const QUEUED_BYTES = 2 * 1024 * 1024;

/**
 * Reads a Node stream a little ahead of the caller. Unlike the stream's own iterator, it hands over
 * what came out before an error, which is all there is to save of a damaged file.
 */
export async function* readQueued(stream: Readable, aheadBytes = QUEUED_BYTES): Content {
  const queue: Buffer[] = [];
  let queued = 0;
  let outcome: { error?: unknown } | undefined;
  let wake = () => {};
  const finish = (result: { error?: unknown }) => {
    outcome ??= result;
    wake();
  };
  stream
    .on('data', (chunk: Buffer) => {
      queue.push(chunk);
      queued += chunk.length;
      if (queued >= aheadBytes) stream.pause();
      wake();
    })
    .on('end', () => finish({}))
    .on('error', (error) => {
      // While paused it keeps its output, and after an error it no longer sends that by itself.
      stream.removeAllListeners('data');
      for (let rest = stream.read(); rest; rest = stream.read()) queue.push(rest);
      finish({ error });
    });
  for (;;) {
    const chunk = queue.shift();
    if (chunk) {
      queued -= chunk.length;
      if (queued < aheadBytes && !outcome) stream.resume();
      yield chunk;
    } else if (!outcome) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    } else if ('error' in outcome) throw outcome.error;
    else return;
  }
}

/** Runs content through a Node transform, and gives its output as `readQueued` does. */
export async function* pipeThrough(content: Content, transform: Transform, aheadBytes?: number): Content {
  const fed = feed(content, transform).catch((error) => transform.destroy(error));
  try {
    yield* readQueued(transform, aheadBytes);
  } finally {
    transform.destroy();
    await fed;
  }
}

async function feed(content: Content, transform: Transform): Promise<void> {
  let proceed = () => {};
  // A destroyed transform may never call back.
  transform.on('close', () => proceed());
  for await (const chunk of content) {
    if (transform.destroyed) return;
    await new Promise<void>((resolve) => {
      proceed = resolve;
      transform.write(chunk, () => resolve());
    });
  }
  transform.end();
}
