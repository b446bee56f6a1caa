import type { Transform } from 'node:stream';
import type { Content } from './content.ts';

const QUEUED_BYTES = 2 * 1024 * 1024;

/**
 * Runs content through a Node transform, a little ahead of the caller. Unlike `stream.pipeline`, it
 * hands over what came out before an error, which is all there is to save of a damaged file.
 */
export async function* pipeThrough(content: Content, transform: Transform): Content {
  const queue: Buffer[] = [];
  let queued = 0;
  let outcome: { error?: unknown } | undefined;
  let wake = () => {};
  const finish = (result: { error?: unknown }) => {
    outcome ??= result;
    wake();
  };
  transform.on('data', (chunk: Buffer) => {
    queue.push(chunk);
    queued += chunk.length;
    if (queued > QUEUED_BYTES) transform.pause();
    wake();
  });
  transform
    .on('end', () => finish({}))
    .on('error', (error) => {
      // While paused it keeps its output, and after an error it no longer sends that by itself.
      for (let rest = transform.read(); rest; rest = transform.read()) queue.push(rest);
      finish({ error });
    });
  const fed = feed(content, transform).catch((error) => finish({ error }));
  try {
    for (;;) {
      const chunk = queue.shift();
      if (chunk) {
        queued -= chunk.length;
        if (queued <= QUEUED_BYTES) transform.resume();
        yield chunk;
      } else if (!outcome) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      } else if ('error' in outcome) throw outcome.error;
      else return;
    }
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
