import fs from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { decodeName, toDiskPath } from '../../text/names.ts';
import type { Attributes } from '../device.ts';
import type { BulkCalls, BulkRequest, KnownFile } from './bulk.ts';
import { toStat } from './inspect.ts';
import { interimMode, isNotKept, SET_ID_BITS, temporaryBeside, timesOf } from './new-file.ts';

const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = fs.constants;
let scratch = Buffer.alloc(0);

/** `buffer` has room for one byte more than the file, to show that it ends there. */
function readInto(buffer: Buffer, { path, stat }: KnownFile): Buffer {
  const file = fs.openSync(toDiskPath(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
  try {
    const now = fs.fstatSync(file);
    const isKnown =
      now.isFile() && now.size === stat.size && now.mtimeMs === stat.mtimeMs && now.ctimeMs === stat.ctimeMs;
    if (!isKnown || fs.readSync(file, buffer, 0, stat.size + 1, 0) !== stat.size) throw new Error('changed');
    return buffer.subarray(0, stat.size);
  } finally {
    fs.closeSync(file);
  }
}

function whereKept(set: () => void): boolean {
  try {
    set();
    return true;
  } catch (error) {
    if (isNotKept(error)) return false;
    throw error;
  }
}

function keepAttributes(file: number, { mode, mtimeMs, atimeMs, uid = -1, gid = -1 }: Attributes): void {
  const isOwned = (uid < 0 && gid < 0) || whereKept(() => fs.fchownSync(file, uid, gid));
  if (!isOwned) whereKept(() => fs.fchownSync(file, -1, gid));
  if (mode !== undefined) whereKept(() => fs.fchmodSync(file, isOwned ? mode : mode & ~SET_ID_BITS));
  if (mtimeMs !== undefined) whereKept(() => fs.futimesSync(file, ...timesOf(mtimeMs, atimeMs)));
}

function refuseExisting(path: string | Buffer): void {
  if (fs.lstatSync(path, { throwIfNoEntry: false })) throw new Error('exists');
}

const calls: BulkCalls = {
  stat(path) {
    const diskPath = toDiskPath(path);
    const stats = fs.lstatSync(diskPath);
    return toStat(
      stats,
      stats.isSymbolicLink() ? decodeName(fs.readlinkSync(diskPath, 'buffer')) : undefined,
    );
  },

  read: (file) => readInto(Buffer.allocUnsafeSlow(file.stat.size + 1), file),

  write({ path, attributes, from }) {
    if (!from) throw new Error('unread');
    if ('stat' in from && scratch.length <= from.stat.size)
      scratch = Buffer.allocUnsafeSlow(from.stat.size * 2 + 1);
    const data = 'stat' in from ? readInto(scratch, from) : from;
    const temporary = toDiskPath(temporaryBeside(path));
    const file = fs.openSync(temporary, 'wx', interimMode(attributes));
    try {
      try {
        for (let done = 0; done < data.length; ) done += fs.writeSync(file, data, done);
        keepAttributes(file, attributes);
      } finally {
        fs.closeSync(file);
      }
      refuseExisting(toDiskPath(path));
      fs.renameSync(temporary, toDiskPath(path));
      return true;
    } catch (error) {
      fs.unlinkSync(temporary);
      throw error;
    }
  },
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
