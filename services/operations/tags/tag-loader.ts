import { inSlices } from '../../base/jobs/pace.ts';
import type { Device } from '../../devices/device.ts';
import { hasKnownTags, rememberTags, trackIn } from '../../devices/result-set/known-tags.ts';
import { isRemote, type Reference } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { isAudioName, readTags } from './read-tags.ts';

export interface PlayingTime {
  readonly totalMs: number;
  /** False while tags are being read, and where some track's length is not known. */
  readonly isWhole: boolean;
}

/** Reads a set's tags in the background, one file at a time, and those that are asked for first. */
export interface TagLoader {
  ask(reference: Reference): void;
  /** Undefined for a set too long to be read through. */
  playingTime(entries: readonly Reference[]): PlayingTime | undefined;
  stop(): void;
}

const MAX_ENTRIES_TIMED = 100_000;
const MAX_ASKED = 200;

export function awaitsTags(set: Device, reference: Reference): boolean {
  const { name, track } = reference;
  if (isRemote(reference) || (track?.title && track.durationMs)) return false;
  return isAudioName(name) && !hasKnownTags(set, reference);
}

export async function loadTags(set: Device, entry: Reference, signal?: AbortSignal): Promise<void> {
  rememberTags(set, entry, await readTags({ device: set, path: `/${entry.id}` }, signal));
}

export function createTagLoader(workspace: Workspace, set: Device, onProgress: () => void): TagLoader {
  const abort = new AbortController();
  const asked = new Set<Reference>();
  let asking: Promise<void> | undefined;
  let timed: readonly Reference[] | undefined;
  let time: PlayingTime | undefined;

  // Showing a list never asks for a password.
  const canLoad = (entry: Reference) => awaitsTags(set, entry) && workspace.find(entry.handle) !== undefined;

  async function load(entry: Reference): Promise<void> {
    if (!canLoad(entry)) return;
    await loadTags(set, entry, abort.signal);
    onProgress();
  }

  async function loadAsked(): Promise<void> {
    for (const entry of asked) {
      await load(entry);
      asked.delete(entry);
    }
  }

  async function addUp(entries: readonly Reference[]): Promise<void> {
    let totalMs = 0;
    let isWhole = true;
    for await (const slice of inSlices(entries, abort.signal)) {
      for (const entry of slice) {
        if (timed !== entries) return;
        if (canLoad(entry)) {
          time = { totalMs, isWhole: false };
          await asking;
          await load(entry);
        }
        const track = trackIn(set, entry);
        totalMs += track?.durationMs ?? 0;
        isWhole &&= track?.durationMs !== undefined || (!track && !isAudioName(entry.name));
      }
    }
    if (timed !== entries) return;
    time = { totalMs, isWhole };
    onProgress();
  }

  const quietly = (work: Promise<void>) =>
    work.catch((error) => {
      if (!abort.signal.aborted) throw error;
    });

  return {
    ask(entry) {
      if (!canLoad(entry) || asked.has(entry)) return;
      if (asked.size >= MAX_ASKED) asked.clear();
      asked.add(entry);
      asking ??= quietly(loadAsked()).finally(() => {
        asking = undefined;
      });
    },
    playingTime(entries) {
      const fits = entries.length <= MAX_ENTRIES_TIMED;
      if (entries !== timed) {
        timed = entries;
        if (fits) void quietly(addUp(entries));
      }
      return fits ? time : undefined;
    },
    stop: () => abort.abort(),
  };
}
