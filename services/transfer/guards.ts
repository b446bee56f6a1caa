import type { Device, Place, Stat } from '../devices/device.ts';
import { shareFolder } from '../devices/disk/same-folder.ts';
import { locationOf, nameOf, parentOf } from '../devices/place.ts';
import { type Failure, refusal, unlessMissing } from '../errors/failure.ts';
import type { Destination } from './destination.ts';
import type { Item } from './item.ts';
import { createSpeller, lineageOf, realPlace } from './real-paths.ts';
import type { Root } from './roots.ts';
import type { Survey } from './transfer.ts';

/** They refuse where going on would lose data or never end. */
export interface Guards {
  checkRoot(root: Root): void;
  /** Returned, not thrown, so that it can be reported without a question. */
  refusalOf(item: Item): Failure | undefined;
  checkOverwrite(item: Item, target: Place, existing: Stat): Promise<void>;
}

const keyOf = ({ device, path }: Place, stat: Stat) => `${device.handle}\0${stat.identity ?? path}`;

/** The keys of `place` and of the folders above it on its device, however they are reached. */
async function keysFrom(place: Place): Promise<string[]> {
  const keys: string[] = [];
  for (let at: Place | undefined = place; at?.device === place.device; at = parentOf(at)) {
    const real = await unlessMissing(realPlace(at));
    const stat = real && (await unlessMissing(at.device.stat(real.path)));
    if (!real || !stat) continue;
    at = real;
    keys.push(keyOf(at, stat));
  }
  return keys;
}

async function containerKeys(device: Device): Promise<string[]> {
  const file = device.container;
  if (!file) return [];
  const stat = await unlessMissing(file.device.stat(file.path, { follow: true }));
  return [...(stat ? [keyOf(file, stat)] : []), ...(await containerKeys(file.device))];
}

/** One file under two mounts that number it differently: wiping the source would wipe the copy. */
async function isMountedTwice(source: Place, stat: Stat, target: Place, existing: Stat): Promise<boolean> {
  const [from, to] = [source, target].map(({ device, path }) => device.hostPath?.(path));
  const looksAlike = stat.size === existing.size && nameOf(source) === nameOf(target);
  if (!from || !to || !looksAlike || stat.fileSystem === existing.fileSystem) return false;
  return shareFolder(to, from);
}

export async function createGuards(
  { workspace, request }: Survey,
  roots: readonly Root[],
  { folder }: Destination,
): Promise<Guards> {
  const aroundTarget = new Set(await keysFrom(folder));
  const holdsTarget = new Set(await containerKeys(folder.device));
  const open = workspace.devices().filter((device) => !device.references && !device.oneShot);
  const openFiles = new Set((await Promise.all(open.map(containerKeys))).flat());
  const aroundOpen = new Set<string>();
  for (const { container } of request.move ? open : []) {
    for (const key of container ? await keysFrom(container) : []) aroundOpen.add(key);
  }
  const spellings = new Set(roots.map(({ spelling }) => spelling));
  const spell = createSpeller();
  const verb = request.move ? 'moved' : 'copied';

  const intoItself = () => refusal(`This file holds the target, and cannot be ${verb} into itself.`);

  return {
    refusalOf({ source, stat }) {
      if (stat.kind === 'other') {
        return refusal(`A pipe, socket or device is never opened, so it was not ${verb}. Use cp -a for it.`);
      }
      return holdsTarget.size > 0 && holdsTarget.has(keyOf(source, stat)) ? intoItself() : undefined;
    },

    checkRoot(root) {
      const key = keyOf(root.source, root.stat);
      if (aroundTarget.has(key)) {
        throw refusal(`A folder cannot be ${verb} into itself. Choose a target outside it.`);
      }
      if (!request.move) return;
      if (holdsTarget.has(key)) throw intoItself();
      if (aroundOpen.has(key)) {
        throw refusal('This is, or holds, an open vault or archive. Close that first, or move the rest.');
      }
      if (!root.source.device.can.change) {
        throw refusal('The source is read-only, so nothing can be moved out of it. Copy it instead.');
      }
    },

    async checkOverwrite({ source, stat }, target, existing) {
      const location = locationOf(target);
      const followed = async (place: Place, own: Stat) => {
        const isLink = own.kind === 'link';
        const behind = isLink && (await place.device.stat(place.path, { follow: true }).catch(() => own));
        return keyOf(place, behind || own);
      };
      const isSameFile =
        keyOf(source, stat) === (await followed(target, existing)) ||
        keyOf(target, existing) === (await followed(source, stat)) ||
        keyOf(target, existing) === keyOf(source, stat) ||
        (request.move && (await isMountedTwice(source, stat, target, existing)));
      if (isSameFile) throw refusal(`This is the same file as ${location}. Choose another name.`);
      if (openFiles.has(keyOf(target, existing))) {
        throw refusal('This vault or archive is open, so it was not overwritten. Close it first.', location);
      }
      if (lineageOf(await spell(target)).some((above) => spellings.has(above))) {
        throw refusal(`It would overwrite ${location}, which is to be ${verb} too. Keep both instead.`);
      }
    },
  };
}
