import fs from 'node:fs';
import { MessageChannel, parentPort } from 'node:worker_threads';
import { joinPath } from '../../base/files/paths.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { exactIdentitySync, isRounded } from '../../system/files/exact-stats.ts';
import { readNamesSync } from '../../system/files/read-folder.ts';
import type { BulkCalls, BulkRequest, KnownFile } from './bulk.ts';
import { NUMBERS_PER_ENTRY, packStats } from './packed-listing.ts';
import { pump } from './pump.ts';
import { createFileWriter } from './write-sync.ts';

const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = fs.constants;
const writeFile = createFileWriter();
let scratch = Buffer.alloc(0);
// A buffer that is handed to a closed port is freed at once, and not at some later collection.
const { port1: nowhere } = new MessageChannel();
nowhere.close();

/** `buffer` has room for one byte more than the file, to show that it ends there. */
function readInto(buffer: Buffer, [path, size, mtimeMs, ctimeMs]: KnownFile): fs.Stats {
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

const calls: BulkCalls = {
  list(folder) {
    const names = readNamesSync(folder);
    const numbers = new Float64Array(names.length * NUMBERS_PER_ENTRY);
    const linkTargets: Record<number, string> = {};
    const identities: Record<number, string> = {};
    for (const [index, name] of names.entries()) {
      const path = toDiskPath(joinPath(folder, name));
      const stats = fs.lstatSync(path);
      numbers.set(packStats(stats), index * NUMBERS_PER_ENTRY);
      if (isRounded(stats)) identities[index] = exactIdentitySync(joinPath(folder, name), stats);
      if (stats.isSymbolicLink()) linkTargets[index] = decodeName(fs.readlinkSync(path, 'buffer'));
    }
    return { names: names.join('/'), numbers, linkTargets, identities };
  },

  read(file) {
    const buffer = Buffer.allocUnsafeSlow(file[1] + 1);
    return buffer.subarray(0, readInto(buffer, file).size);
  },

  write([path, data, attributes]) {
    if (!data) return false;
    writeFile(path, data, attributes);
    if (data.length === data.buffer.byteLength) nowhere.postMessage(undefined, [data.buffer as ArrayBuffer]);
    return true;
  },

  copy([path, from]) {
    if (scratch.length <= from[1]) scratch = Buffer.allocUnsafeSlow(from[1] * 2 + 1);
    const { size, mode, mtimeMs, atimeMs, uid, gid } = readInto(scratch, from);
    writeFile(path, scratch.subarray(0, size), { mode: mode & 0o7777, mtimeMs, atimeMs, uid, gid });
    return true;
  },

  pump,
};

parentPort?.on('message', ({ call, inputs }: BulkRequest) => {
  const results = inputs.map((input) => {
    try {
      return calls[call](input as never);
    } catch {
      return undefined;
    }
  });
  parentPort?.postMessage(results);
});
