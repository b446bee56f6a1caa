// Gives files, folders and links their owners, modes, times and extended attributes.
import { chmod, type FileHandle, lchown, lstat, lutimes } from 'node:fs/promises';
import { codeOf } from '../../base/errors/failure.ts';
import {
  ACCESS_ACL,
  DEFAULT_ACL,
  modeWithoutGroup,
  modeWithoutOwner,
  withoutAcl,
} from '../../base/files/access.ts';
import type { Attributes, Metadata } from '../../base/files/entry.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { fileCalls } from '../../system/native/file-calls.ts';
import { isNotKept, timesOf, whereKept } from './new-file.ts';

const isAcl = (name: string) => name.startsWith('system.');

/**
 * The order matters. A user's attributes need a file that can still be written, a mode would bring an inherited
 * ACL to life, and a later mode would change the ACL. Whoever copies finds out what was not kept by reading back.
 */
async function setAround(
  file: number | string,
  { extended }: Metadata = {},
  setMode: () => Promise<unknown>,
) {
  const native = extended && fileCalls();
  if (!native) return setMode();
  const set = async (acls: boolean) => {
    for (const [name, value] of extended)
      if (isAcl(name) === acls) await native.setAttribute(file, name, value).catch(unlessTooMuch);
  };
  const inherited = (await native.listAttributes(file).catch(unlessTooMuch))?.toString().split('\0') ?? [];
  for (const name of [ACCESS_ACL, DEFAULT_ACL])
    if (inherited.includes(name)) await native.removeAttribute(file, name);
  await set(false);
  await setMode();
  await set(true);
}

/** ext4 has one block for the attributes of a file, and says ENOSPC when that is full. */
function unlessTooMuch(error: unknown): undefined {
  if (!isNotKept(error) && !['ENOSPC', 'E2BIG', 'ERANGE'].includes(codeOf(error) ?? '')) throw error;
}

function setExactTimes(
  file: number | string,
  { atimeNs, mtimeNs }: Metadata = {},
): Promise<void> | undefined {
  return mtimeNs === undefined ? undefined : fileCalls()?.setTimes(file, atimeNs ?? mtimeNs, mtimeNs);
}

/** For a new file: what the user may not set, or the file system cannot hold, is left out. */
export async function keepAttributes(file: FileHandle, attributes: Attributes): Promise<void> {
  const { mode, mtimeMs, atimeMs, uid = -1, gid = -1, metadata } = attributes;
  const hasOwner = (uid < 0 && gid < 0) || (await whereKept(file.chown(uid, gid)));
  const hasGroup =
    hasOwner || gid < 0 || (await whereKept(file.chown(-1, gid))) || (await file.stat()).gid === gid;
  await setAround(file.fd, hasGroup ? metadata : withoutAcl(metadata), async () => {
    if (mode !== undefined)
      await whereKept(
        file.chmod(hasOwner ? mode : hasGroup ? modeWithoutOwner(mode) : modeWithoutGroup(mode)),
      );
  });
  if (mtimeMs !== undefined)
    await whereKept(setExactTimes(file.fd, metadata) ?? file.utimes(...timesOf(mtimeMs, atimeMs)));
}

export async function setAttributes(
  path: string,
  { mode, mtimeMs, atimeMs, uid, gid, metadata }: Attributes,
) {
  const diskPath = toDiskPath(path);
  const current = await lstat(diskPath);
  const isOtherOwner = (uid ?? current.uid) !== current.uid || (gid ?? current.gid) !== current.gid;
  if (metadata ? isOtherOwner : uid !== undefined || gid !== undefined)
    await lchown(diskPath, uid ?? -1, gid ?? -1);
  await setAround(path, metadata, async () => {
    if (mode !== undefined && !current.isSymbolicLink()) await chmod(diskPath, mode);
  });
  if (mtimeMs !== undefined)
    await (setExactTimes(path, metadata) ?? lutimes(diskPath, ...timesOf(mtimeMs, atimeMs)));
}
