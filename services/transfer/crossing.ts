import { posix } from 'node:path';
import type { Place } from '../devices/device.ts';
import type { Workspace } from '../devices/workspace.ts';
import type { TransferRequest } from './request.ts';

/** Where the sources really lie, without asking to unlock anything. */
export function onOpenDevices(workspace: Workspace, sources: readonly Place[]): Place[] {
  return sources.flatMap((source) => {
    const reference = source.device.references?.at(source.path);
    const device = reference && workspace.find(reference.handle);
    if (!reference) return [source];
    return device ? [{ device, path: reference.path }] : [];
  });
}

async function fileSystemAt({ device, path }: Place): Promise<number | undefined> {
  const stat = await device.stat(path, { follow: true }).catch(() => undefined);
  return stat?.kind === 'folder' || path === '/'
    ? stat?.fileSystem
    : fileSystemAt({ device, path: posix.dirname(path) });
}

/** Whether a request is a move that must copy and wipe, as far as can be told beforehand. */
export async function wipesSources(
  workspace: Workspace,
  { move, sources, target }: TransferRequest,
): Promise<boolean> {
  if (!move || target.device.references) return false;
  const real = onOpenDevices(workspace, sources);
  if (real.length < sources.length || real.some(({ device }) => device !== target.device)) return true;
  const { device } = target;
  const home = await fileSystemAt(target);
  for (const path of new Set(
    real.filter(({ path }) => path.startsWith('/')).map(({ path }) => posix.dirname(path)),
  )) {
    if ((await fileSystemAt({ device, path })) !== home) return true;
  }
  return false;
}
