// The blocking twin of write.ts, for a worker.
import fs from 'node:fs';
import { Failure } from '../../base/errors/failure.ts';
import { modeWithoutGroup, modeWithoutOwner } from '../../base/files/access.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { interimMode, isNotKept, temporaryBeside, timesOf } from './new-file.ts';

function whereKept(set: () => void): boolean {
  try {
    set();
    return true;
  } catch (error) {
    if (isNotKept(error)) return false;
    throw error;
  }
}

function keepOwnerAndMode(file: number, { mode, uid = -1, gid = -1 }: Attributes): void {
  const isOwned = (uid < 0 && gid < 0) || whereKept(() => fs.fchownSync(file, uid, gid));
  const hasGroup =
    isOwned || gid < 0 || whereKept(() => fs.fchownSync(file, -1, gid)) || fs.fstatSync(file).gid === gid;
  if (mode === undefined) return;
  whereKept(() =>
    fs.fchmodSync(file, isOwned ? mode : hasGroup ? modeWithoutOwner(mode) : modeWithoutGroup(mode)),
  );
}

/** Gives a function that writes one new file, whole or not at all. */
export function createFileWriter(): (path: string, data: Uint8Array, attributes: Attributes) => void {
  // What the last file was given by its folder and the umask. The next is likely to need no correction.
  let born: { folder: string; uid: number; gid: number; mode: number } | undefined;

  function create(temporary: string, attributes: Attributes): { file: number; isRight: boolean } {
    const { mode, uid, gid } = attributes;
    const folder = temporary.slice(0, temporary.lastIndexOf('/'));
    const isOwned =
      born?.folder === folder && born.uid === (uid ?? born.uid) && born.gid === (gid ?? born.gid);
    const wanted = isOwned && mode !== undefined ? mode & 0o777 : interimMode(attributes);
    const file = fs.openSync(toDiskPath(temporary), 'wx', wanted);
    if (isOwned && born?.mode === mode) return { file, isRight: true };
    const stats = fs.fstatSync(file);
    born = { folder, uid: stats.uid, gid: stats.gid, mode: stats.mode & 0o7777 };
    return { file, isRight: false };
  }

  return (path, data, attributes) => {
    const temporary = temporaryBeside(path);
    const { mtimeMs, atimeMs } = attributes;
    const { file, isRight } = create(temporary, attributes);
    try {
      try {
        for (let done = 0; done < data.length; ) done += fs.writeSync(file, data, done);
        if (!isRight) keepOwnerAndMode(file, attributes);
        if (mtimeMs !== undefined) whereKept(() => fs.futimesSync(file, ...timesOf(mtimeMs, atimeMs)));
      } finally {
        fs.closeSync(file);
      }
      if (fs.lstatSync(toDiskPath(path), { throwIfNoEntry: false })) throw new Failure('EEXIST', path);
      fs.renameSync(toDiskPath(temporary), toDiskPath(path));
    } catch (error) {
      fs.unlinkSync(toDiskPath(temporary));
      throw error;
    }
  };
}
