import type { Place } from '../device.ts';
import { isConfidential, locationOf } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import type { NewReference } from './reference.ts';

/** The warning to give first, where saving would write the names of a vault's files outside it. */
export function vaultNamesWarning(
  workspace: Workspace,
  entries: readonly NewReference[],
  file: Place,
): string | undefined {
  const handles = new Set<string>();
  for (const { handle } of entries) handles.add(handle);
  const vaults = new Set([...handles].flatMap((handle) => vaultOf(workspace, handle) ?? []));
  vaults.delete(vaultOf(workspace, file.device.handle) ?? '');
  if (vaults.size === 0) return undefined;
  return `The playlist shows the names of files in ${[...vaults].join(' and ')} to whoever can read ${locationOf(file)}.`;
}

/** The handle of the vault that holds a device. One that is closed is known by its name alone. */
export function vaultOf(workspace: Workspace, handle: string): string | undefined {
  const device = workspace.find(handle);
  if (!device) return /^.*\.cdb(?=\/|$)/is.exec(handle)?.[0];
  if (!isConfidential(device)) return undefined;
  return device.confidential ? handle : vaultOf(workspace, device.container?.device.handle ?? '');
}
