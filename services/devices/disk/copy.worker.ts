import fs from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { toDiskPath } from '../../base/text/names.ts';
import { freeNow } from '../../system/free-now.ts';
import { copyStep } from './copy-step.ts';
import type { FileVersion, WorkerCalls, WorkerRequest } from './copy-workers.ts';
import { createFileWriter } from './write-sync.ts';

const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = fs.constants;
const writeFile = createFileWriter();
let scratch = Buffer.alloc(0);

/** `buffer` has room for one byte more than the file, to show that it ends there. */
function readInto(buffer: Buffer, [path, size, mtimeMs, ctimeMs]: FileVersion): fs.Stats {
  const file = fs.openSync(toDiskPath(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
  try {
    const now = fs.fstatSync(file);
    const isKnown = now.isFile() && now.size === size && now.mtimeMs === mtimeMs && now.ctimeMs === ctimeMs;
    if (!isKnown || fs.readSync(file, buffer, 0, size + 1, 0) !== size)
      throw new Error(`${path} has changed`);
    return now;
  } finally {
    fs.closeSync(file);
  }
}

const calls: WorkerCalls = {
  read(file) {
    const buffer = Buffer.allocUnsafeSlow(file[1] + 1);
    return buffer.subarray(0, readInto(buffer, file).size);
  },

  write([path, data, attributes]) {
    writeFile(path, data, attributes);
    if (data.length === data.buffer.byteLength) freeNow(data);
    return true;
  },

  copy([path, from]) {
    if (scratch.length <= from[1]) scratch = Buffer.allocUnsafeSlow(from[1] * 2 + 1);
    const { size, mode, mtimeMs, atimeMs, uid, gid } = readInto(scratch, from);
    writeFile(path, scratch.subarray(0, size), { mode: mode & 0o7777, mtimeMs, atimeMs, uid, gid });
    return true;
  },

  copyStep,
};

parentPort?.on('message', ({ call, inputs }: WorkerRequest) => {
  const results = inputs.map((input) => {
    try {
      return calls[call](input as never);
    } catch {
      return undefined;
    }
  });
  parentPort?.postMessage(results);
});
