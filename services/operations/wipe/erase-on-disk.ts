import type { Stats } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { WipeMode } from '../../base/wiping/modes.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { whyNotOverwrite } from '../../devices/traits.ts';
import { isAlias, takeName } from './aliases.ts';
import { currentName, type Doomed, remaining, type Site } from './doomed.ts';
import { eraseFile } from './erase-file.ts';
import { type OpenFolder, openFolder, syncFolder } from './open-folder.ts';
import { BUFFER_BYTES } from './overwrite.ts';
import { modeOn, type WipeRun, withProgress } from './run.ts';

/** A small file's time goes to waiting for syncs, which the file system merges when they come together. */
const LANES = 8;
const OWNER_MAY_ALL = 0o700;

interface Spot {
  readonly run: WipeRun;
  readonly folder: OpenFolder;
  /** The same folder, as the user knows it. */
  readonly place: Place;
}

/** The second step. Touches only the entries that were chosen, reaching each through its open folder. */
export async function eraseOnDisk(
  run: WipeRun,
  { folder: place, identity, traits, entries }: Site,
): Promise<void> {
  await run.control.attempt(locationOf(place), async () => {
    const folder = await openFolder(place.path, identity, traits);
    try {
      // After a power cut, noise must not be found under the original name.
      await syncFolder(folder);
      await eraseEntries({ run, folder, place }, remaining(entries));
      await syncFolder(folder);
    } finally {
      await folder.handle.close();
    }
  });
}

const isSmall = ({ kind, size, hardLinks }: Doomed) =>
  kind !== 'folder' && size <= BUFFER_BYTES && hardLinks === 1;

async function eraseEntries(spot: Spot, entries: readonly Doomed[]): Promise<void> {
  const { control } = spot.run;
  const small = entries.filter(isSmall);
  const failures = new Map<Doomed, unknown>();
  // Files that share blocks would all be given new ones if they were written at once, and the old would survive.
  const { traits } = spot.folder;
  const lanes = traits.sharesBlocks && modeOn(traits, spot.run) !== 'unlink' ? 1 : LANES;
  let next = 0;
  async function lane(): Promise<void> {
    for (let entry = small[next++]; entry; entry = failures.size === 0 ? small[next++] : undefined) {
      try {
        await control.checkpoint();
        await eraseEntry(spot, entry);
      } catch (error) {
        failures.set(entry, error);
      }
    }
  }
  // The lanes stop at a failure, so that questions come one at a time and nothing goes while one is open.
  while (next < small.length) {
    await Promise.all(Array.from({ length: lanes }, lane));
    for (const entry of failures.keys()) await attemptEntry(spot, entry, failures);
  }
  for (const entry of entries) if (!isSmall(entry)) await attemptEntry(spot, entry, failures);
}

async function attemptEntry(spot: Spot, entry: Doomed, failures: Map<Doomed, unknown>): Promise<void> {
  await spot.run.control.attempt(locationOf(childOf(spot.place, entry)), () => {
    const error = failures.get(entry);
    return failures.delete(entry) ? Promise.reject(error) : eraseEntry(spot, entry);
  });
}

async function eraseEntry(spot: Spot, entry: Doomed): Promise<void> {
  const { run, folder } = spot;
  const location = locationOf(childOf(spot.place, entry));
  await run.checkClosed?.(childOf(spot.place, entry), entry);
  const stats = await takeName(run, folder, entry).catch((error) => {
    if (codeOf(error) !== 'ENOENT') throw error;
  });
  if (!stats) {
    entry.fate = 'gone';
    // An earlier wipe was at work in this folder, and has finished.
    if (isAlias(entry.name)) return;
    entry.escape = 'vanished';
    return run.control.fail(
      location,
      refusal('It was moved or removed by something else before it was wiped.'),
    );
  }
  if (entry.kind === 'folder') return eraseFolder(spot, entry);

  async function onBegin({ birthtimeMs }: Stats): Promise<void> {
    entry.bornMs = birthtimeMs;
    if (!entry.renamed) await run.journal?.markBegun(entry);
    entry.fate = 'begun';
  }
  // A small file is finished rather than left half overwritten.
  const pace = isSmall(entry) ? { checkpoint: async () => {} } : run.control;
  await withProgress(run, entry, async (onBytes) => {
    const { traits } = folder;
    const options = { ...pace, traits, pauseMs: run.pauseMs, onBytes, onBegin };
    const erase = (mode: WipeMode) =>
      eraseFile(folder.pathOf(currentName(entry)), stats, { ...options, mode });
    const mode = modeOn(traits, run);
    let whyUnlinked = mode !== run.mode && entry.kind === 'file' ? whyNotOverwrite(traits) : undefined;
    const outcome = await erase(mode).catch((error) => {
      if (codeOf(error) !== 'ENOSPC' && codeOf(error) !== 'EDQUOT') throw error;
      if (!run.isDefaultMode && !run.isResumed)
        throw refusal('This file system needs free space even to overwrite. The mode "unlink" needs none.');
      whyUnlinked = 'it ran out of space, which it needs even to overwrite';
      return erase('unlink');
    });
    if (whyUnlinked) {
      run.unlinked.set(traits.mount, whyUnlinked);
      entry.escape = 'unlinked';
    }
    if (outcome === 'erased') return void run.shared.delete(entry.identity);
    run.shared.set(entry.identity, location);
    entry.escape = 'shared';
  });
}

async function eraseFolder({ run, folder: outer, place }: Spot, entry: Doomed): Promise<void> {
  const path = outer.pathOf(currentName(entry));
  const children = entry.children ?? [];
  const folder = await openFolder(path, entry.identity, outer.traits);
  entry.bornMs = folder.stats.birthtimeMs;
  if (!entry.renamed) await run.journal?.markBegun(entry);
  const { mode, uid } = folder.stats;
  const isLocked = (mode & OWNER_MAY_ALL) !== OWNER_MAY_ALL && uid === process.geteuid?.();
  try {
    if (isLocked) await folder.handle.chmod(mode | OWNER_MAY_ALL);
    await eraseEntries({ run, folder, place: childOf(place, entry) }, remaining(children));
  } finally {
    if (isLocked) await folder.handle.chmod(mode).catch(() => {});
    await folder.handle.close();
  }
  if (remaining(children).length > 0) return;
  await rmdir(toDiskPath(path)).catch((error) => {
    const hasGrown = codeOf(error) === 'ENOTEMPTY' || codeOf(error) === 'EEXIST';
    throw hasGrown ? refusal('Something new has appeared in this folder, so it stays.') : error;
  });
  entry.fate = 'gone';
}
