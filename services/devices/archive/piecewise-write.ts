import { PassThrough } from 'node:stream';
import { cancellation } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Place } from '../device.ts';

/** One `Device.write` that is fed piece by piece, so the file appears whole or not at all. */
export interface PiecewiseWrite {
  send(content: Content): Promise<void>;
  finish(): Promise<void>;
  abandon(): Promise<void>;
}

const BATCH_BYTES = 512 * 1024;

export function startPiecewiseWrite(
  { device, path }: Place,
  wrap = (content: Content) => content,
): PiecewiseWrite {
  const pipe = new PassThrough({ objectMode: true, highWaterMark: 1 }).on('error', () => {});
  const written = device.write(path, wrap(pipe));
  let batch: Uint8Array[] = [];
  let batched = 0;
  let failure: unknown;
  let proceed = () => {};
  written.catch((error) => {
    failure = error;
    proceed();
  });

  async function sendBatch(): Promise<void> {
    const bytes = Buffer.concat(batch);
    batch = [];
    batched = 0;
    await new Promise<void>((resolve) => {
      proceed = resolve;
      if (failure) resolve();
      // After an error here, the writer's own is the one worth waiting for.
      else pipe.write(bytes, (error) => error || resolve());
    });
    if (failure) throw failure;
  }

  return {
    async send(content) {
      for await (const chunk of content) {
        batch.push(chunk);
        batched += chunk.length;
        if (batched >= BATCH_BYTES) await sendBatch();
      }
    },
    async finish() {
      await sendBatch();
      pipe.end();
      await written;
      await device.flush([path]);
    },
    async abandon() {
      pipe.destroy(cancellation());
      await written.catch(() => {});
    },
  };
}
