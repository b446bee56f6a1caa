import { posix } from 'node:path';
import { Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { READ_ONLY_REASON } from '../../devices/read-only.ts';
import { isSpellingOf } from '../../devices/same-place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { TransferRequest } from './request.ts';
import { isWholeSet, type Root } from './sources.ts';

export interface Destination {
  /** The folder that takes the sources. */
  readonly folder: Place;
  readonly isMissing?: boolean;
  /** Of the single source, where the target is its new name. */
  readonly newName?: string;
}

/** Throws where the target's device cannot take what is asked. */
export function checkTarget(
  workspace: Workspace,
  request: Pick<TransferRequest, 'sources' | 'target' | 'move'>,
): void {
  const { device } = request.target;
  const real = request.move ? request.sources.find((source) => !source.device.references) : undefined;
  if (device.references && real) {
    const reason = 'A result set holds references, so a file cannot be moved into it. Copy it to add one.';
    throw refusal(reason, locationOf(real));
  }
  if (device.references || device.can.write) return;
  const reason = workspace.readOnly
    ? READ_ONLY_REASON
    : (device.whyReadOnly ?? `This ${device.label} is read-only. Choose another target.`);
  throw new Failure('EROFS', locationOf(request.target), reason);
}

/** `mv album Album`, where the file system takes both for one folder. */
async function isChangeOfCase({ move, target, targetIsFolder }: TransferRequest, roots: readonly Root[]) {
  const source = roots.length === 1 ? roots[0]?.source : undefined;
  if (!move || targetIsFolder || source?.device !== target.device || source.path === target.path)
    return false;
  return isSpellingOf(source, target.path);
}

/** Reads the target as `cp` does: an existing folder takes the sources, anything else is a new name. */
export async function findDestination(
  request: TransferRequest,
  roots: readonly Root[],
): Promise<Destination> {
  const { target, sources } = request;
  const { device, path } = target;
  const location = locationOf(target);
  const own = await unlessMissing(device.stat(path));
  const stat = own?.kind === 'link' ? await device.stat(path, { follow: true }).catch(() => own) : own;
  if (stat?.kind === 'folder' && !(await isChangeOfCase(request, roots))) return { folder: target };

  const takesList = request.makeTarget || request.numbered || sources.some(isWholeSet);
  if (!stat && takesList) return { folder: target, isMissing: true };
  const isFile = roots[0]?.stat.kind !== 'folder';
  if (takesList || sources.length > 1 || (request.targetIsFolder && (isFile || stat))) {
    if (stat) throw new Failure('ENOTDIR', location);
    throw refusal('There is no such folder to put the files in. Make it first.', location);
  }
  const folder = { device, path: posix.dirname(path) };
  const above = await unlessMissing(device.stat(folder.path, { follow: true }));
  if (above?.kind !== 'folder') throw new Failure(above ? 'ENOTDIR' : 'ENOENT', locationOf(folder));
  return { folder, newName: posix.basename(path) };
}
