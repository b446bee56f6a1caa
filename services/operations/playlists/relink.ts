import { posix } from 'node:path';
import type { Track } from '../../base/audio/track.ts';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import { hasRawBytes } from '../../base/text/names.ts';
import { decodePath } from '../../base/text/percent.ts';
import { formatCount, formatNumber } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import { type Decode, loadAllDecoders } from '../../devices/result-set/playlists/encodings.ts';
import { createLooseFinder } from '../../devices/result-set/playlists/guess.ts';
import { decodeTrack } from '../../devices/result-set/playlists/locate.ts';
import { isRemote, nameOfTarget, type Reference, type Target } from '../../devices/result-set/reference.ts';
import type { ResultSet } from '../../devices/result-set/result-set.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { statEach } from './edit-jobs.ts';
import { fold, type Library, type Match, namesIn, readLibrary } from './library.ts';

/** Look for the missing files under a folder, or put one folder in the place of another. */
export type RelinkRequest =
  { readonly within: Place } | { readonly from: readonly string[]; readonly to: Place };

export interface Relink {
  readonly entry: Reference;
  /** With exactly one, the entry is relinked. With several, they fit equally well. */
  readonly candidates: readonly Target[];
  readonly by: 'path' | 'tags' | 'prefix' | 'guess';
  /** What the list says of the track, once its encoding has been found out. */
  readonly track?: Track;
}

/** M3U rounds to seconds, and each encoder pads a little. */
const SAME_LENGTH_MS = 2500;
const MAX_CANDIDATES = 100;

/** A path of a Windows share is read as a remote track, but may well name a file that is here now. */
const isOnShare = (entry: Target) => entry.path.startsWith('file://');
const pathOf = (entry: Target) =>
  isOnShare(entry) ? decodePath(entry.path.slice('file:'.length)) : entry.handle + entry.path;

/** Changes nothing: `applyRelinks` does. `take` gets each entry that needs relinking, in the order of the list. */
export function relinkJob(
  workspace: Workspace,
  set: ResultSet,
  request: RelinkRequest,
  take: (relinks: Relink[]) => void,
): Job {
  const folder = 'within' in request ? request.within : request.to;
  return {
    title: `Relink ${set.references.title}`,
    changesFiles: false,
    uses: [set, folder.device],
    async run(control) {
      const stat = await unlessMissing(folder.device.stat(folder.path, { follow: true }));
      if (folder.device.references || stat?.kind !== 'folder')
        throw refusal('This is not a folder. Name the one that the music is in now.', locationOf(folder));
      const missing = new Set<string>();
      await statEach(set, control, (id, found) => found.missing && missing.add(id));
      const isLost = (entry: Reference) => missing.has(entry.id) || isOnShare(entry);
      const entries = set.references.all();
      const found =
        'within' in request
          ? await search(
              entries.filter((entry) => isLost(entry) && entry.kind !== 'folder'),
              folder,
              control,
            )
          : await replacePrefix(workspace, entries, request, control);
      const byId = new Map(found.map((relink) => [relink.entry.id, relink]));
      take(
        entries.flatMap((entry): Relink | [] => {
          const relink = byId.get(entry.id);
          if (relink?.candidates.length) return relink;
          if (isLost(entry)) return { entry, candidates: [], by: 'path' };
          return entry.guessed ? { entry, candidates: [entry], by: 'guess' } : [];
        }),
      );
    },
  };
}

async function replacePrefix(
  workspace: Workspace,
  entries: readonly Reference[],
  { from, to }: Extract<RelinkRequest, { to: Place }>,
  control: JobControl,
): Promise<Relink[]> {
  const prefixes = from.map((prefix) => namesIn(prefix).map(fold));
  const findLoosely = createLooseFinder(workspace);
  const relinks = await mapLimited(entries, CALLS_AT_ONCE, async (entry): Promise<Relink[]> => {
    await control.checkpoint();
    const names = isRemote(entry) && !isOnShare(entry) ? [] : namesIn(pathOf(entry));
    const prefix = prefixes.find(
      (start) => start.length < names.length && start.every((name, at) => name === fold(names[at] ?? '')),
    );
    if (!prefix) return [];
    const wanted = { handle: to.device.handle, path: posix.join(to.path, ...names.slice(prefix.length)) };
    if (pathOf(wanted) === pathOf(entry)) return [];
    const isThere = await to.device.stat(wanted.path).catch(() => undefined);
    return [{ entry, candidates: isThere ? [wanted] : await findLoosely(wanted), by: 'prefix' }];
  });
  return relinks.flat();
}

async function search(lost: readonly Reference[], folder: Place, control: JobControl): Promise<Relink[]> {
  if (lost.length === 0) return [];
  const library = await readLibrary(folder, control);
  const decoders = lost.some(({ asListed }) => hasRawBytes(asListed?.line ?? ''))
    ? await loadAllDecoders()
    : [];
  const pace = createPacer(control.signal);
  return mapLimited(lost, CALLS_AT_ONCE, async (entry): Promise<Relink> => {
    await pace();
    const { match, path, track } = bestReading(library, entry, decoders);
    const byPath = await narrow(library, match, path, track);
    const paths = byPath.length > 0 ? byPath : await findByTags(library, track);
    const candidates = paths
      .slice(0, MAX_CANDIDATES)
      .map((found) => ({ handle: folder.device.handle, path: found }));
    return { entry, candidates, track, by: byPath.length > 0 ? 'path' : 'tags' };
  });
}

/** A line in an unknown encoding is tried in each. */
function bestReading(library: Library, entry: Reference, decoders: readonly Decode[]) {
  const { line = '', track: rawTrack } = entry.asListed ?? {};
  let best = { path: pathOf(entry), match: library.byPath(pathOf(entry)), track: entry.track };
  for (const decode of hasRawBytes(line) ? decoders : []) {
    const path = decode(line).trim();
    const match = library.byPath(path);
    if (match.depth > best.match.depth)
      best = { path, match, track: rawTrack ? decodeTrack(rawTrack, decode) : entry.track };
  }
  return best;
}

function differsInLength(listed: Track | undefined, tags: Track | undefined): boolean {
  return Math.abs((listed?.durationMs || Number.NaN) - (tags?.durationMs ?? Number.NaN)) > SAME_LENGTH_MS;
}

/** How many of title, artist and album a file has as the list gives them. M3U has the artist inside its title. */
function likeness(listed: Track, tags: Track | undefined): number {
  const agree = (said = '', own = '') => own !== '' && fold(said).includes(fold(own));
  return [
    agree(listed.title, tags?.title),
    agree(listed.artist ?? listed.title, tags?.artist),
    agree(listed.album, tags?.album),
  ].filter(Boolean).length;
}

function best<T>(items: readonly T[], scoreOf: (item: T) => number): T[] {
  const scores = items.map(scoreOf);
  const top = scores.reduce((one, other) => Math.max(one, other), 0);
  return items.filter((_, at) => scores[at] === top);
}

/** Of files whose paths end alike, those that the tags and then the spelling of the name speak for. */
async function narrow(library: Library, { paths, depth }: Match, wanted: string, track: Track | undefined) {
  let left = paths;
  // A name alone, such as "01 Intro", may be another album's.
  if (track && (depth === 1 || paths.length > 1) && paths.length <= MAX_CANDIDATES) {
    const files = (await library.tagsOf(paths)).map((tags, at) => ({ tags, path: paths[at] as string }));
    const possible = files.filter(({ tags }) => !differsInLength(track, tags));
    left = best(possible, ({ tags }) => likeness(track, tags)).map(({ path }) => path);
  } else if (paths.length > MAX_CANDIDATES) {
    const tagged = await findByTags(library, track);
    return tagged.length > 0 ? tagged : paths;
  }
  if (left.length < 2) return left;
  const name = namesIn(wanted).at(-1) ?? '';
  const sameFolder = left.every((path) => posix.dirname(path) === posix.dirname(left[0] ?? ''));
  // Between two folders, the format of a file or the case of its name says nothing of which album it is.
  const score = (path: string) =>
    Number(fold(posix.basename(path)) === fold(name)) + Number(posix.basename(path) === name);
  return sameFolder || depth > 1 ? best(left, score).sort() : left.toSorted();
}

/** A title alone is not enough: the length or the artist must agree too. */
async function findByTags(library: Library, track: Track | undefined): Promise<readonly string[]> {
  if (!track?.title) return [];
  const paths = await library.byTitle(track.title);
  const files = (await library.tagsOf(paths)).map((tags, at) => ({ tags, path: paths[at] as string }));
  const possible = files.filter(({ tags }) => {
    const isOthers = track.artist && tags?.artist && likeness({ artist: track.artist }, tags) === 0;
    const hasMore = (track.durationMs && tags?.durationMs) || likeness(track, tags) > 1;
    return hasMore && !isOthers && !differsInLength(track, tags);
  });
  return best(possible, ({ tags }) => likeness(track, tags)).map(({ path }) => path);
}

/** One step of undo. */
export function applyRelinks(set: ResultSet, relinks: readonly Relink[]): void {
  const byId = new Map(relinks.map((relink) => [relink.entry.id, relink]));
  set.references.edit((all) =>
    all.map((entry) => {
      const { candidates: [target, ...others] = [], track = entry.track } = byId.get(entry.id) ?? {};
      if (!target || others.length > 0) return entry;
      const { handle, path } = target;
      const rawTrack = track === entry.track ? entry.asListed?.track : undefined;
      const asListed = rawTrack && { folder: '', target: '', track: rawTrack };
      return { ...entry, name: nameOfTarget(target), handle, path, track, asListed, guessed: undefined };
    }),
  );
}

/** "3 entries found, 1 with several candidates, 2 not found" */
export function countRelinks(relinks: readonly Relink[]): string {
  const count = (test: (candidates: number) => boolean) =>
    relinks.filter(({ candidates }) => test(candidates.length)).length;
  const [unclear, lost] = [count((n) => n > 1), count((n) => n === 0)];
  return [
    `${formatCount(
      count((n) => n === 1),
      'entry',
      'entries',
    )} found`,
    unclear > 0 && `${formatNumber(unclear)} with several candidates`,
    lost > 0 && `${formatNumber(lost)} not found`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** What `--from` may mean: a path as another system spells it, or one relative to any of `folders`. */
export function prefixesOf(typed: string, folders: readonly string[]): string[] {
  const path = typed.startsWith('file:')
    ? decodePath(typed.replace(/^file:(\/\/localhost)?/, ''))
    : typed.replaceAll('\\', '/');
  return /^(\/|[a-z]:|sftp:\/\/)/i.test(path) ? [path] : folders.map((folder) => posix.join(folder, path));
}
