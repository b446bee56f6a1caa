import { posix } from 'node:path';
import { isAudioName } from '../../base/audio/track.ts';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import { foldName } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { makeFolders } from '../../devices/make-folders.ts';
import { childOf, locationOf, nameOf } from '../../devices/place.ts';
import { type Heading, isPlaylistName } from '../../devices/result-set/playlists/formats.ts';
import { checkPlaylistFile, savePlaylist } from '../../devices/result-set/playlists/save.ts';
import { isRemote, type NewReference } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { numberedName, twinName } from '../transfer/names.ts';
import type { Source } from '../transfer/request.ts';
import { transferJob } from '../transfer/transfer-job.ts';
import {
  type Comparer,
  createComparer,
  describeOutdated,
  findOldCopies,
  findReusable,
} from './old-copies.ts';

export interface PackRequest {
  readonly entries: readonly NewReference[];
  /** The files go into its folder, which is made if it is missing. */
  readonly playlist: Place;
  readonly numbered?: boolean;
  readonly heading?: Heading;
  /** Whether to rename or remove these copies, which the old playlist lists and the new one will not. */
  mayPrune(outdated: readonly Place[]): Promise<boolean>;
}

/** `source` is absent where an earlier run has put the same content there. `hasOtherName`: its own was taken. */
type Copy = { readonly place: Place; readonly source?: Source; readonly hasOtherName: boolean };

const NOTHING_PACKED = 'Nothing was packed, so no playlist was written.';
/** What FAT, exFAT and the discs' file systems refuse, and what VLC takes for part of a URL in an M3U. */
const NOT_PORTABLE = /[\p{Cc}\p{Cs}"#*:<>?\\|]|%(?=[\da-fA-F]{2})|[. ]$/gu;
/** Windows takes these for devices, whatever their ending. */
const RESERVED = /^(con|prn|aux|nul|(com|lpt)[\d¹²³])(?= *(\.|$))/i;
const COVER_OR_NOTES = /\.(jpe?g|png|gif|webp|bmp|tiff?|pdf|txt|nfo|log|lrc|sfv|md5|db|ini)$/i;

/** Copies files side by side, and writes a relative playlist of the copies. No other file is ever overwritten. */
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
      await pack(workspace, request, folder, control);
    },
  };
}

async function pack(
  workspace: Workspace,
  request: PackRequest,
  folder: Place,
  control: JobControl,
): Promise<void> {
  const { entries, playlist, heading } = request;
  const { device } = folder;
  const operation = { title: `Prune the old copies of ${nameOf(playlist)}` };
  const areEqual = createComparer(control.signal);
  const copies = await planCopies(workspace, request, folder, areEqual, control);
  const planned = [...new Set(copies.values())];
  const wanted = new Set(planned.map(({ place }) => foldName(place.path)));
  const outdated = new Set(
    (await findOldCopies(workspace, playlist)).filter(({ path }) => !wanted.has(foldName(path))),
  );
  const prunes = outdated.size > 0 && (await request.mayPrune([...outdated]));

  const renames = prunes ? await findReusable(planned, outdated, areEqual) : new Map<Copy, Place>();
  // Copying comes first, since an old copy may itself be a source.
  const written = await copyAll(
    workspace,
    planned.filter((copy) => !renames.has(copy)),
    folder,
    control,
  );
  for (const [{ place: to }, from] of renames) {
    await control.attempt(locationOf(from), async () => {
      await device.rename(from.path, to.path);
      workspace.changes.announce(operation, [{ kind: 'renamed', from, to }]);
      written.add(to.path);
      outdated.delete(from);
    });
  }

  const packed = entries.flatMap((entry, index) => {
    const copy = copies.get(index);
    if (!copy || (copy.source && !written.has(copy.place.path))) return isRemote(entry) ? [entry] : [];
    const extras = entry.extras && {
      ...entry.extras,
      xspf: entry.extras.xspf?.filter((kept) => !kept.startsWith('<location')),
    };
    return [{ ...entry, extras, guessed: undefined, handle: device.handle, path: copy.place.path }];
  });
  if (packed.length === 0) throw refusal(NOTHING_PACKED, locationOf(playlist));
  await device.flush([...written]);
  const options = { ...heading, isRelative: () => true, overwrite: true, signal: control.signal };
  await savePlaylist(workspace, packed.filter(tracksAmong(entries)), playlist, options);

  // The old copy of a file that could not be packed may be the only one left.
  if (!prunes || packed.length < entries.length) {
    if (outdated.size > 0) control.note(describeOutdated([...outdated], prunes));
    return;
  }
  for (const place of outdated) {
    await control.attempt(locationOf(place), async () => {
      await device.destroy(place.path, { mode: 'unlink' });
      workspace.changes.announce(operation, [{ kind: 'wiped', place, mode: 'unlink' }]);
    });
  }
  await device.flush([...outdated].map(({ path }) => path));
  // A name that an old copy held may be free now.
  if (planned.some(({ hasOtherName }) => hasOtherName))
    await pack(workspace, { ...request, entries: packed, mayPrune: async () => true }, folder, control);
}

/** Beside music, pictures and notes are copied but not listed. */
function tracksAmong(entries: readonly NewReference[]): (entry: NewReference) => boolean {
  const isMusic = entries.some(({ name }) => isAudioName(name));
  return (entry) =>
    !isMusic || isRemote(entry) || !(COVER_OR_NOTES.test(entry.name) || isPlaylistName(entry.name));
}

/** By the index of the entry. A file that is listed twice is copied once, unless names are numbered. */
async function planCopies(
  workspace: Workspace,
  request: PackRequest,
  folder: Place,
  areEqual: Comparer,
  control: JobControl,
) {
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
      if (!isFree && !(await areEqual(source, place))) continue;
      taken.add(fold(name));
      return { place, source: isFree ? { ...source, name } : undefined, hasOtherName: number > 1 };
    }
  }

  const isTrack = tracksAmong(entries);
  const trackCount = entries.filter(isTrack).length;
  let position = -1;
  for (const [index, entry] of entries.entries()) {
    const isNumbered = numbered && isTrack(entry);
    if (isNumbered) position++;
    if (isRemote(entry)) continue;
    await control.attempt(entry.handle + entry.path, async () => {
      const { device, path } = await workspace.reach(entry);
      const source = { device, path: (await device.realPath?.(path)) ?? path };
      const name = entry.name.replace(NOT_PORTABLE, '_').replace(RESERVED, '$1_');
      const earlier = isNumbered ? undefined : bySource.get(locationOf(source));
      const copy =
        earlier ?? (await findName(source, isNumbered ? numberedName(name, position, trackCount) : name));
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
