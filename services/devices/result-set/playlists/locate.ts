// From what a playlist says to entries: which reading of a location exists, or else what is meant.
import { setTimeout as delay } from 'node:timers/promises';
import { isMissing } from '../../../base/errors/is-missing.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../../base/jobs/limit.ts';
import { hasRawBytes } from '../../../base/text/names.ts';
import { decodePath } from '../../../base/text/percent.ts';
import { escapeXml } from '../../../base/text/xml.ts';
import { createInspector } from '../../inspector.ts';
import type { Workspace } from '../../workspace.ts';
import { type AsListed, isRemote, type NewReference, nameOfTarget, type Track } from '../reference.ts';
import { asLegacyText } from './decode.ts';
import type { Draft, Location, Reading } from './parser.ts';
import { fullUrl, type PlaylistFolder } from './urls.ts';

export interface Located {
  readonly entries: readonly NewReference[];
  /** Which of them the file gave as relative. */
  readonly isRelative: readonly boolean[];
}

const NOWHERE: Reading = { handle: '', path: '' };
const MAX_ENTRIES_CHECKED = 100_000;
/** A list that names a dead mount must still open. */
const PATIENCE_MS = 5000;

const isInDoubt = ({ locations }: Draft) => locations.length > 1 || (locations[0]?.readings.length ?? 0) > 1;
const likeliestOf = ({ locations }: Draft) => locations[0]?.likeliest ?? NOWHERE;
const withoutSlash = (path: string) => (path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path);

/** Like all here, it unlocks no vault and connects to no server to find out. */
export async function statOf(workspace: Workspace, reading: Reading) {
  const device = isRemote(reading) ? undefined : workspace.find(reading.handle);
  return device?.stat(withoutSlash(reading.path)).catch(() => undefined);
}

export async function firstExisting(workspace: Workspace, locations: readonly Location[]) {
  for (const reading of locations.flatMap(({ readings }) => readings)) {
    if (await statOf(workspace, reading)) return reading;
  }
  return undefined;
}

export function createLocator(workspace: Workspace, folder: PlaylistFolder) {
  const inspector = createInspector();
  let guesser: Promise<(missing: Reading) => Promise<Reading | undefined>> | undefined;
  let checksLeft = MAX_ENTRIES_CHECKED;

  /** By the index of the reading. */
  async function guessesFor(readings: readonly Reading[]): Promise<Map<number, Reading>> {
    const files = readings.flatMap((reading, at) => {
      const { handle, path } = reading;
      const device = isRemote(reading) || /\/$|\0/.test(path) ? undefined : workspace.find(handle);
      return device ? { device, path, at } : [];
    });
    const stats = await inspector.stats(files);
    const guesses = new Map<number, Reading>();
    const missing = files.filter((_, index) => isMissing(stats[index]));
    await mapLimited(missing, CALLS_AT_ONCE, async ({ at }) => {
      guesser ??= import('./guess.ts').then(({ createGuesser }) => createGuesser(workspace, folder));
      const guess = await (await guesser)(readings[at] ?? NOWHERE);
      if (guess) guesses.set(at, guess);
    });
    return guesses;
  }

  async function guessesInTime(readings: readonly Reading[]): Promise<Map<number, Reading> | undefined> {
    if (checksLeft <= 0) return undefined;
    const ended = new AbortController();
    const tooLate = delay(PATIENCE_MS, undefined, { signal: ended.signal });
    const guesses = await Promise.race([guessesFor(readings), tooLate]).finally(() => ended.abort());
    checksLeft = guesses ? checksLeft - readings.length : 0;
    return guesses;
  }

  return {
    async locate(drafts: readonly Draft[]): Promise<Located> {
      const chosen = drafts.map(likeliestOf);
      const doubtful = drafts.flatMap((draft, at) => (isInDoubt(draft) ? { draft, at } : []));
      await mapLimited(doubtful, CALLS_AT_ONCE, async ({ draft, at }) => {
        chosen[at] = (await firstExisting(workspace, draft.locations)) ?? likeliestOf(draft);
      });
      const guesses = await guessesInTime(chosen);
      return {
        entries: drafts.map((draft, at) => entryOf(draft, folder, chosen[at] ?? NOWHERE, guesses?.get(at))),
        isRelative: chosen.map(({ isRelative = false }) => isRelative),
      };
    },
    close: inspector.close,
  };
}

function entryOf(
  draft: Draft,
  folder: PlaylistFolder,
  listed: Reading,
  guess: Reading | undefined,
): NewReference {
  const { locations, group, extras } = draft;
  const reading = guess ?? listed;
  const { handle } = reading;
  const isLocal = !isRemote(reading);
  const track = draft.track && readable(draft.track);
  // No name has a NUL in it, and the system would refuse to look for one.
  const path = isLocal ? withoutSlash(reading.path).replaceAll('\0', '\ufffd') : reading.path;
  const name = isLocal ? nameOfTarget({ handle, path }) : nameOfUrl(path) || track?.title || 'no location';
  const kind = isLocal && reading.path.endsWith('/') ? 'folder' : 'file';
  const others = locations.length > 1 ? furtherLocations(locations, listed) : [];
  const kept = others.length > 0 ? { xspf: [...others, ...(extras?.xspf ?? [])] } : extras;
  const { line, url } = locations[0] ?? {};
  const keepsLocation = guess !== undefined || (line !== undefined && hasRawBytes(line));
  const asListed: AsListed | undefined =
    keepsLocation || track !== draft.track
      ? {
          folder: folder.handle + folder.path,
          target: handle + path,
          ...(keepsLocation && { line, url }),
          ...(track !== draft.track && { track: draft.track }),
        }
      : undefined;
  return {
    name,
    kind,
    handle,
    path,
    track,
    group,
    extras: kept,
    asListed,
    guessed: guess ? true : draft.guessed,
  };
}

/** The same object, unless some of its text is in an unknown encoding. */
function readable(track: Track): Track {
  return hasRawBytes(`${track.title}${track.artist}${track.album}`)
    ? decodeTrack(track, asLegacyText)
    : track;
}

export function decodeTrack(track: Track, decode: (text: string) => string): Track {
  return Object.fromEntries(
    Object.entries(track).map(([tag, value]) => [tag, typeof value === 'string' ? decode(value) : value]),
  );
}

function nameOfUrl(url: string): string {
  const segments = url.replace(/[?#].*/s, '').split('/');
  return decodePath(segments.findLast(Boolean) ?? '').replaceAll('/', '%2F');
}

function furtherLocations(locations: readonly Location[], chosen: Reading): string[] {
  return locations
    .filter(({ readings, likeliest }) => likeliest !== chosen && !readings.includes(chosen))
    .map(({ url, likeliest }) => `<location>${escapeXml(url ?? fullUrl(likeliest))}</location>`);
}
