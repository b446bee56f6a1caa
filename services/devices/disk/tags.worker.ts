import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { parseMetadata, trackFrom } from '../../base/audio/parse.ts';
import type { Track } from '../../base/audio/track.ts';
import { codeOf } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';

/** The tags, nothing for a file that has none, or an error's code. */
export type TagsAnswer = Track | undefined | string;

const BLOCK_BYTES = 32 * 1024;
const reused = Buffer.allocUnsafeSlow(1024 * 1024);

async function answer(path: string): Promise<TagsAnswer> {
  let descriptor = -1;
  try {
    descriptor = openSync(toDiskPath(path), constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    const read = async (start: number, end: number) => {
      const buffer = end - start > reused.length ? Buffer.allocUnsafeSlow(end - start) : reused;
      return buffer.subarray(0, readSync(descriptor, buffer, 0, end - start, start));
    };
    const metadata = await parseMetadata({ size: fstatSync(descriptor).size, read }, path, BLOCK_BYTES);
    return metadata && trackFrom(metadata);
  } catch (error) {
    return error instanceof Error && 'syscall' in error ? codeOf(error) : undefined;
  } finally {
    if (descriptor >= 0) closeSync(descriptor);
  }
}

parentPort?.on('message', async (paths: readonly string[]) => {
  const answers: TagsAnswer[] = [];
  for (const path of paths) answers.push(await answer(path));
  parentPort?.postMessage(answers);
});
