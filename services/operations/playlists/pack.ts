import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { makeFolders } from '../../devices/make-folders.ts';
import { childOf, locationOf, nameOf } from '../../devices/place.ts';
import { checkPlaylistFile, savePlaylist } from '../../devices/result-set/playlists/save.ts';
import { isRemote, type NewReference } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { numberedName, twinName } from '../transfer/names.ts';
import type { Source } from '../transfer/request.ts';
import { transferJob } from '../transfer/transfer-job.ts';

export interface PackRequest {
  readonly entries: readonly NewReference[];
  /** The files go into its folder, which is made if it is missing. */
  readonly playlist: Place;
  readonly numbered?: boolean;
}

/** `source` is absent where an earlier run has put the same content there. */
type Copy = { readonly place: Place; readonly source?: Source };

const NOTHING_PACKED = 'Nothing was packed, so no playlist was written.';
/** What FAT, exFAT and the discs' file systems refuse. */
const NOT_PORTABLE = /[\p{Cc}\p{Cs}"*:<>?\\|]|[. ]$/gu;

/** Copies files side by side, and writes a relative playlist of the copies. Only the playlist is ever replaced. */
export function packJob(workspace: Workspace, request: PackRequest): Job {
  const { entries, playlist } = request;
  const folder = { device: playlist.device, path: posix.dirname(playlist.path) };
  const handles = new Set(entries.map(({ handle }) => handle));
  const title = `Pack ${formatCount(entries.length, 'entry', 'entries')} as ${locationOf(playlist)}`;
  return {
    title,
    changesFiles: true,
    uses: [folder.device, ...workspace.devices().filter(({ handle }) => handles.has(handle))],
    async run(control) {
      checkPlaylistFile(workspace, playlist);
      if (folder.device.oneShot)
        throw refusal('Pack into a folder or a vault, and archive that.', locationOf(folder));
      if (entries.length === 0) throw refusal(NOTHING_PACKED, locationOf(playlist));
      if (!(await unlessMissing(folder.device.stat(folder.path)))) {
        const made = await makeFolders(folder);
        workspace.changes.announce(
          { title },
          made.map((place) => ({ kind: 'written', place })),
        );
      }
      const copies = await planCopies(workspace, request, folder, control);
      const written = await copyAll(workspace, [...new Set(copies.values())], folder, control);
      const packed = entries.flatMap((entry, index) => {
        const copy = copies.get(index);
        if (!copy || (copy.source && !written.has(copy.place.path))) return isRemote(entry) ? [entry] : [];
        const extras = entry.extras && {
          ...entry.extras,
          xspf: entry.extras.xspf?.filter((kept) => !kept.startsWith('<location')),
        };
        return [{ ...entry, extras, handle: folder.device.handle, path: copy.place.path }];
      });
      if (packed.length === 0) throw refusal(NOTHING_PACKED, locationOf(playlist));
      await folder.device.flush([...written]);
      await savePlaylist(workspace, packed, playlist, {
        isRelative: () => true,
        overwrite: true,
        signal: control.signal,
      });
    },
  };
}

/** By the index of the entry. A file that is listed twice is copied once, unless names are numbered. */
async function planCopies(workspace: Workspace, request: PackRequest, folder: Place, control: JobControl) {
  const { entries, numbered, playlist } = request;
  const copies = new Map<number, Copy>();
  const bySource = new Map<string, Copy>();
  const fold = (name: string) => name.normalize('NFC').toLowerCase();
  const taken = new Set([fold(nameOf(playlist))]);

  async function findName(source: Place, wanted: string): Promise<Copy> {
    for (let number = 1; ; number++) {
      const name = number === 1 ? wanted : twinName(wanted, number);
      if (taken.has(fold(name))) continue;
      const place = childOf(folder, { name });
      const isFree = !(await unlessMissing(place.device.stat(place.path)));
      if (!isFree && !(await areEqualFiles(source, place, control.signal))) continue;
      taken.add(fold(name));
      return { place, source: isFree ? { ...source, name } : undefined };
    }
  }

  for (const [index, entry] of entries.entries()) {
    if (isRemote(entry)) continue;
    await control.attempt(entry.handle + entry.path, async () => {
      const { device, path } = await workspace.reach(entry);
      const source = { device, path: (await device.realPath?.(path)) ?? path };
      const name = entry.name.replace(NOT_PORTABLE, '_');
      const earlier = numbered ? undefined : bySource.get(locationOf(source));
      const copy =
        earlier ?? (await findName(source, numbered ? numberedName(name, index, entries.length) : name));
      bySource.set(locationOf(source), copy);
      copies.set(index, copy);
    });
  }
  return copies;
}

/** Gives the paths that were written. A transfer takes each source once, so repeats need a further round. */
async function copyAll(workspace: Workspace, copies: readonly Copy[], target: Place, control: JobControl) {
  const rounds: Source[][] = [];
  const uses = new Map<string, number>();
  for (const source of copies.flatMap((copy) => copy.source ?? [])) {
    const round = uses.get(locationOf(source)) ?? 0;
    uses.set(locationOf(source), round + 1);
    rounds[round] ??= [];
    rounds[round].push(source);
  }
  const written = new Set<string>();
  const stopListening = workspace.changes.subscribe((_operation, changes) => {
    for (const change of changes) {
      if (change.kind === 'written' && change.place.device === target.device) written.add(change.place.path);
    }
  });
  try {
    for (const sources of rounds)
      await transferJob(workspace, { sources, target, targetIsFolder: true }).run(control);
  } finally {
    stopListening();
  }
  return written;
}

async function areEqualFiles(one: Place, other: Place, signal: AbortSignal): Promise<boolean> {
  const [a, b] = await Promise.all([one.device.stat(one.path), other.device.stat(other.path)]);
  if (a.kind !== 'file' || b.kind !== 'file' || a.size !== b.size) return false;
  const digestOf = async ({ device, path }: Place) => {
    const hash = createHash('sha256');
    for await (const chunk of device.read(path, { signal })) hash.update(chunk);
    return hash.digest('hex');
  };
  return (await digestOf(one)) === (await digestOf(other));
}
