// What an earlier pack left in the folder: the files that its playlist lists.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { unlessMissing } from '../../base/errors/failure.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, locationOf, nameOf } from '../../devices/place.ts';
import { isPlaylistName } from '../../devices/result-set/playlists/formats.ts';
import { readPlaylist } from '../../devices/result-set/playlists/read.ts';
import type { NewReference } from '../../devices/result-set/reference.ts';
import { devicesWithin, type Workspace } from '../../devices/workspace.ts';

const NAMES_SHOWN = 3;

async function listedIn(workspace: Workspace, playlist: Place): Promise<NewReference[]> {
  const listed: NewReference[] = [];
  await readPlaylist({ ...workspace, warn() {} }, playlist, ({ entries }) => listed.push(...entries));
  return listed.filter(({ handle }) => handle === playlist.device.handle);
}

/** The regular files beside `playlist` that it names exactly, and that no other playlist there names. */
export async function findOldCopies(workspace: Workspace, playlist: Place): Promise<Place[]> {
  const { device } = playlist;
  const folder = { device, path: posix.dirname(playlist.path) };
  if (!(await unlessMissing(device.stat(playlist.path)))) return [];
  // A playlist that cannot be read is replaced all the same, and says of no file that it is a copy.
  const listed = await listedIn(workspace, playlist).catch(() => []);
  const own = new Set(listed.flatMap(({ path, guessed }) => (guessed ? [] : path)));
  const files = await device.list(folder.path);
  for (const file of files) {
    if (file.name === nameOf(playlist) || file.kind === 'folder' || !isPlaylistName(file.name)) continue;
    for (const { path } of await listedIn(workspace, childOf(folder, file)).catch(() => [])) own.delete(path);
  }
  return files
    .filter(({ kind, name }) => kind === 'file' && name !== nameOf(playlist))
    .map((file) => childOf(folder, file))
    .filter((file) => own.has(file.path) && devicesWithin(workspace, file).length === 0);
}

/** For each copy that is still to be made, an old one with the same content. */
export async function findReusable<Copy extends { readonly source?: Place }>(
  planned: readonly Copy[],
  outdated: ReadonlySet<Place>,
  areEqual: Comparer,
) {
  const reusable = new Map<Copy, Place>();
  const left = new Set(outdated);
  for (const copy of planned) {
    for (const old of copy.source ? left : []) {
      if (!(await areEqual(copy.source as Place, old).catch(() => false))) continue;
      reusable.set(copy, old);
      left.delete(old);
      break;
    }
  }
  return reusable;
}

export function describeOutdated(outdated: readonly Place[], wasAsked: boolean): string {
  const names =
    outdated.slice(0, NAMES_SHOWN).map(nameOf).join(', ') + (outdated.length > NAMES_SHOWN ? ', …' : '');
  const reason = wasAsked
    ? 'None was removed, because not everything could be packed.'
    : 'Packing with --prune renames or removes such copies.';
  return `Still there, but no longer in the playlist: ${formatCount(outdated.length, 'old copy', 'old copies')} (${names}). ${reason}`;
}

export type Comparer = (one: Place, other: Place) => Promise<boolean>;

/** Whether two files have the same content. Each is looked at and read at most once. */
export function createComparer(signal: AbortSignal): Comparer {
  function remembered<T>(learn: (file: Place) => Promise<T>): (file: Place) => Promise<T> {
    const known = new Map<string, Promise<T>>();
    return (file) => {
      const answer = known.get(locationOf(file)) ?? learn(file);
      known.set(locationOf(file), answer);
      answer.catch(() => known.delete(locationOf(file)));
      return answer;
    };
  }
  const statOf = remembered(({ device, path }) => device.stat(path));
  const digestOf = remembered(async ({ device, path }) => {
    const hash = createHash('sha256');
    for await (const chunk of device.read(path, { signal })) hash.update(chunk);
    return hash.digest('hex');
  });
  return async (one, other) => {
    const [a, b] = await Promise.all([statOf(one), statOf(other)]);
    if (a.kind !== 'file' || b.kind !== 'file' || a.size !== b.size) return false;
    return (await digestOf(one)) === (await digestOf(other));
  };
}
