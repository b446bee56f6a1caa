import { homedir } from 'node:os';
import { refusal } from '../../services/base/errors/failure.ts';
import { containerTypeByName } from '../../services/devices/containers.ts';
import type { Place } from '../../services/devices/device.ts';
import { resolveLocation } from '../../services/devices/locations.ts';
import { childOf, locationOf, parentOf } from '../../services/devices/place.ts';
import type { Address } from '../../services/devices/remote/address.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { workingFolder } from '../../services/system/files/working-folder.ts';

const CANDIDATES_SHOWN = 12;

export function commonStart(texts: readonly string[]): string {
  let common = [...(texts[0] ?? '')];
  for (const text of texts) while (!text.startsWith(common.join(''))) common = common.slice(0, -1);
  return common.join('');
}

export function describeCandidates(candidates: readonly string[]): string {
  const names = candidates.slice(0, CANDIDATES_SHOWN).map((text) => text.replace(/^.*\/(?=.)/s, ''));
  const more = candidates.length - names.length;
  return `${names.join('  ')}${more > 0 ? `  and ${more} more` : ''}` || 'Nothing starts like that.';
}

/** Where a relative location starts when it is typed in a pane. A result set has no folder of its own. */
export function baseFolder(workspace: Workspace, pane: Place): Place {
  if (!pane.device.references) return pane;
  return parentOf(pane) ?? { device: workspace.disk, path: workingFolder() };
}

/** A location as typed in a pane: relative to it, with `~` for the home folder. */
export function resolveTyped(
  workspace: Workspace,
  typed: string,
  pane: Place,
  create = false,
): Promise<Place> {
  const location = typed.replace(/^~(?=\/|$)/, homedir);
  return resolveLocation(workspace, location, { from: baseFolder(workspace, pane), create });
}

/** For a text field's `complete`. It opens no device, so it never connects or asks for a password. */
export function completeLocation(workspace: Workspace, pane: Place): (typed: string) => Promise<string[]> {
  const openOnly = {
    ...workspace,
    open: (file: Place) => Promise.reject(refusal('Not open.', locationOf(file))),
    connect: async ({ handle }: Address) =>
      workspace.find(handle) ?? Promise.reject(refusal('Not connected.', handle)),
  };
  return async (typed) => {
    const folderText = typed.slice(0, typed.lastIndexOf('/') + 1);
    const start = typed.slice(folderText.length);
    const folder = await resolveTyped(openOnly, folderText || '.', pane);
    const entries = (await folder.device.list(folder.path)).filter(
      ({ name }) => name.startsWith(start) && (start !== '' || !name.startsWith('.')),
    );
    const [only] = entries.length === 1 ? entries : [];
    const leadsToFolder =
      only?.kind === 'link' &&
      (await folder.device.stat(childOf(folder, only).path, { follow: true }).catch(() => undefined))
        ?.kind === 'folder';
    return entries
      .map(
        ({ name, kind }) =>
          folderText + name + (kind === 'folder' || leadsToFolder || containerTypeByName(name) ? '/' : ''),
      )
      .sort();
  };
}
