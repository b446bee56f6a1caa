import { createHash } from 'node:crypto';
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { codeOf } from '../../base/errors/failure.ts';
import { addToSample, type Digest, HASH, sampleRanges } from '../../base/files/fingerprint.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { identityOf } from '../../system/files/exact-stats.ts';

export interface FingerprintRequest {
  readonly depth: 'sample' | 'digest';
  readonly paths: readonly string[];
  readonly sizes: readonly number[];
}

// These were regular files a moment ago. The flags keep one that was swapped from blocking or leading away.
const FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK | constants.O_NOCTTY;
const buffer = Buffer.allocUnsafeSlow(256 * 1024);

/** False if the file ends early. */
function readRange(file: number, start: number, end: number, use: (bytes: Buffer) => void): boolean {
  for (let position = start; position < end; ) {
    const count = readSync(file, buffer, 0, Math.min(buffer.length, end - position), position);
    if (count === 0) return false;
    use(buffer.subarray(0, count));
    position += count;
  }
  return true;
}

function sample(file: number, size: number): number | undefined {
  let sum = 0;
  const add = (bytes: Buffer) => {
    sum = addToSample(sum, bytes);
  };
  return sampleRanges(size).every(([start, end]) => readRange(file, start, end, add)) ? sum : undefined;
}

function digest(file: number, size: number): Digest | undefined {
  const before = fstatSync(file, { bigint: true });
  if (!before.isFile() || Number(before.size) !== size) return undefined;
  const hash = createHash(HASH);
  if (!readRange(file, 0, size, (bytes) => hash.update(bytes))) return undefined;
  const wasReadAtOnce = size <= buffer.length;
  if (!wasReadAtOnce && fstatSync(file, { bigint: true }).mtimeNs !== before.mtimeNs) return undefined;
  return { hash: hash.digest('base64'), identity: identityOf(before) };
}

/** A string is the code of an error. */
function inspect(depth: FingerprintRequest['depth'], path: string, size: number) {
  try {
    const file = openSync(toDiskPath(path), FLAGS);
    try {
      return depth === 'sample' ? sample(file, size) : digest(file, size);
    } finally {
      closeSync(file);
    }
  } catch (error) {
    return codeOf(error) ?? 'EIO';
  }
}

parentPort?.on('message', ({ depth, paths, sizes }: FingerprintRequest) =>
  parentPort?.postMessage(paths.map((path, at) => inspect(depth, path, sizes[at] ?? 0))),
);
