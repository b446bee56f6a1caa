import { access, constants } from 'node:fs/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { locationOf } from '../../devices/place.ts';
import type { Item, TargetFolder } from './item.ts';
import type { Transfer } from './transfer.ts';

const FROM_WRITING = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

async function isTargetAtFault({ device }: Transfer, folder: TargetFolder, code: string): Promise<boolean> {
  if (FROM_WRITING.includes(code)) return true;
  if (code !== 'EACCES' || !device.hostPath) return false;
  return access(toDiskPath(device.hostPath(folder.path)), constants.W_OK | constants.X_OK).then(
    () => false,
    () => true,
  );
}

/** An attempt to put `item` into `folder`. A problem goes by its source, so it says when the target is at fault. */
export function attemptInto(
  transfer: Transfer,
  item: Item,
  folder: TargetFolder,
  action: () => Promise<void>,
): Promise<boolean> {
  return transfer.attempt(item.source, () =>
    action().catch(async (error) => {
      const code = codeOf(error) ?? '';
      const isExplained = error instanceof Failure && (error.location || error.message);
      if (isExplained || !(await isTargetAtFault(transfer, folder, code))) throw error;
      const target = locationOf({ device: transfer.device, path: folder.path });
      throw new Failure(code, undefined, `Cannot write to ${target}: ${causeOf(error)}`);
    }),
  );
}
