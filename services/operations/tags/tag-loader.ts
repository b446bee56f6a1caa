import { isAudioName } from '../../base/audio/track.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import type { Device } from '../../devices/device.ts';
import { durationIn, hasKnownTags, rememberTags } from '../../devices/result-set/known-tags.ts';
import { isRemote, type Reference } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';

export interface PlayingTime {
  readonly totalMs: number;
  /** False while tags are being read, and where some track's length is not known. */
  readonly isWhole: boolean;
}

/** Reads a set's tags in the background, those that are asked for first. */
export interface TagLoader {
  ask(reference: Reference): void;
  /** Of some of the set's entries. Undefined for a set too long to be read through. */
  playingTime(entries: readonly Reference[]): PlayingTime | undefined;
  stop(): void;
}

const MAX_ENTRIES_TIMED = 100_000;
const MAX_ASKED = 200;
const GROUP_LENGTH = 64;
const GROUPS_AT_ONCE = 3;

/** Opens no device: reading tags never asks for a password, and never connects. */
async function loadGroup(
  workspace: Workspace,
  set: Device,
  entries: readonly Reference[],
  signal: AbortSignal,
) {
  const files = entries.flatMap((entry) => {
    const device = isRemote(entry) || hasKnownTags(set, entry) ? undefined : workspace.find(entry.handle);
    return device && !device.references ? { device, path: entry.path, entry } : [];
  });
  if (files.length === 0) return;
  const answers = await (await import('./read-tags.ts')).readManyTags(files, signal);
  for (const [at, { entry }] of files.entries()) {
    const tags = answers[at];
    rememberTags(set, entry, tags instanceof Error ? undefined : tags);
  }
}

export function inGroups<T>(
  items: readonly T[],
  work: (group: readonly T[]) => Promise<void>,
): Promise<unknown> {
  const starts = Array.from({ length: Math.ceil(items.length / GROUP_LENGTH) }, (_, at) => at * GROUP_LENGTH);
  return mapLimited(starts, GROUPS_AT_ONCE, (start) => work(items.slice(start, start + GROUP_LENGTH)));
}

/** For a job that needs the tags of all these entries. */
export async function loadTags(
  workspace: Workspace,
  set: Device,
  entries: readonly Reference[],
  control: JobControl,
) {
  Object.assign(control.progress, { files: 0, totalFiles: entries.length });
  await inGroups(entries, async (group) => {
    await control.checkpoint();
    await loadGroup(workspace, set, group, control.signal);
    control.progress.files += group.length;
  });
}

export function createTagLoader(workspace: Workspace, set: Device, onProgress: () => void): TagLoader {
  const abort = new AbortController();
  const asked = new Set<Reference>();
  let asking: Promise<void> | undefined;
  let loaded: readonly Reference[] | undefined;
  let timed: { entries: readonly Reference[]; time: PlayingTime } | undefined;

  const lacksTags = (entry: Reference) =>
    !(entry.track?.title && entry.track.durationMs) &&
    !isRemote(entry) &&
    !hasKnownTags(set, entry) &&
    workspace.find(entry.handle) !== undefined;

  async function load(entries: readonly Reference[]): Promise<void> {
    await loadGroup(workspace, set, entries, abort.signal);
    timed = undefined;
    onProgress();
  }

  async function loadAsked(): Promise<void> {
    // The rest of the frame's rows are asked for first.
    await undefined;
    while (asked.size > 0) {
      const entries = [...asked];
      await load(entries);
      for (const entry of entries) asked.delete(entry);
    }
  }

  async function loadAll(entries: readonly Reference[]): Promise<void> {
    for await (const slice of inSlices(entries, abort.signal)) {
      const unread = slice.filter((entry) => isAudioName(entry.name) && lacksTags(entry));
      await inGroups(unread, async (group) => {
        await asking;
        if (loaded === entries) await load(group);
      });
    }
  }

  function addUp(entries: readonly Reference[]): PlayingTime {
    let totalMs = 0;
    let isWhole = true;
    for (const entry of entries) {
      const durationMs = durationIn(set, entry);
      totalMs += durationMs ?? 0;
      isWhole &&= durationMs !== undefined || (!entry.track && !isAudioName(entry.name));
    }
    return { totalMs, isWhole };
  }

  const quietly = (work: Promise<void>) =>
    work.catch((error) => {
      if (!abort.signal.aborted) workspace.warn(`Tags could not be read: ${error.message}`);
      abort.abort();
    });

  return {
    ask(entry) {
      if (abort.signal.aborted || asked.has(entry) || !lacksTags(entry)) return;
      // Audio may have any name, but a look into a compressed archive costs too much to try each file.
      if (!isAudioName(entry.name) && !(entry.kind === 'file' && workspace.find(entry.handle)?.can.seek))
        return;
      if (asked.size >= MAX_ASKED) asked.clear();
      asked.add(entry);
      asking ??= quietly(loadAsked()).finally(() => {
        asking = undefined;
      });
    },
    playingTime(entries) {
      const all = set.references?.all() ?? [];
      if (all.length > MAX_ENTRIES_TIMED) return undefined;
      if (all !== loaded) {
        loaded = all;
        void quietly(loadAll(all));
      }
      if (timed?.entries !== entries) timed = { entries, time: addUp(entries) };
      return timed.time;
    },
    stop: () => abort.abort(),
  };
}
