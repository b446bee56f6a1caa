import { Failure, refusal } from '../base/errors/failure.ts';
import { isWithin } from '../base/files/paths.ts';
import type { Place } from './device.ts';
import { locationOf } from './place.ts';
import { READ_ONLY_REASON } from './read-only.ts';
import type { Workspace } from './workspace.ts';

/** For a change that is planned ahead or goes past the device's own methods. */
export function refuseIfReadOnly(workspace: Workspace, place: Place): void {
  if (place.device.can.change) return;
  const reason = workspace.readOnly
    ? READ_ONLY_REASON
    : (place.device.whyReadOnly ?? `Nothing in this ${place.device.label} can be changed.`);
  throw new Failure('EROFS', locationOf(place), reason);
}

/** Gives the check that an entry neither is nor holds the file of an open vault or archive. */
export async function guardOpenContainers(workspace: Workspace): Promise<(place: Place) => Promise<void>> {
  const files: Place[] = [];
  for (const { container } of workspace.devices()) {
    if (container) files.push(container, await realPlace(container));
  }
  return async (place) => {
    if (!files.some(({ device }) => device === place.device)) return;
    const cut = place.path.lastIndexOf('/');
    const folder = await realPlace({ ...place, path: place.path.slice(0, cut) || '/' });
    const spellings = [place.path, (folder.path === '/' ? '' : folder.path) + place.path.slice(cut)];
    if (
      files.some(
        ({ device, path }) => device === place.device && spellings.some((top) => isWithin(path, top)),
      )
    ) {
      throw refusal(
        'This is, or holds, an open vault, archive or playlist. Close that first.',
        locationOf(place),
      );
    }
  };
}

async function realPlace({ device, path }: Place): Promise<Place> {
  return { device, path: (await device.realPath?.(path).catch(() => path)) ?? path };
}
