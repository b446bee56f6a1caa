import { compileText, containsText } from '../../base/files/text-search.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { SizedFile } from '../../devices/inspector.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import { type NewReference, referenceTo } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { Rules } from '../find/rules.ts';
import { hasTags } from '../find/rules.ts';
import type { Catalog, FileId } from './catalog.ts';
import { createFingerprinter, type Fingerprinter } from './fingerprints.ts';
import { gatherFiles } from './gather.ts';
import { createTwinFilter } from './second-mounts.ts';

/** Two or more distinct files with the same content, in the order of their locations. */
export interface DuplicateGroup {
  /** Counts up from 1. */
  readonly number: number;
  readonly size: number;
  readonly places: readonly Place[];
}

export interface DuplicateSearch {
  readonly sources: readonly Place[];
  readonly rules?: Rules;
  /** Gets the groups as they are found, the largest files first. */
  onGroups(groups: readonly DuplicateGroup[]): Promise<void> | void;
}

/** Files that nothing has told apart yet. */
interface Suspects {
  readonly size: number;
  readonly files: readonly FileId[];
}

const FILES_PER_ROUND = 4096;
const BYTES_PER_ROUND = 1024 ** 3;

export function duplicatesJob(workspace: Workspace, search: DuplicateSearch): Job {
  const { sources, rules = {} } = search;
  return {
    title: `Find duplicates in ${sources.map(locationOf).join(', ')}`,
    changesFiles: false,
    uses: sources.map(({ device }) => device),
    async run(control) {
      const catalog = await gatherFiles(workspace, sources, rules, control);
      const fingerprinter = createFingerprinter(control);
      try {
        if (workspace.devices().some((device) => device.scan))
          await fingerprinter.readAhead(suspectsIn(catalog));
        await findGroups(catalog, fingerprinter, search, control);
      } finally {
        fingerprinter.close();
      }
    },
  };
}

export function referencesTo(groups: readonly DuplicateGroup[]): NewReference[] {
  return groups.flatMap(({ number, places }) =>
    places.map((place) => {
      // A spread would give each object a hidden class of its own, which outlives it by far.
      const { name, kind, handle, path } = referenceTo(place, 'file');
      return { name, kind, handle, path, group: number };
    }),
  );
}

function* suspectsIn(catalog: Catalog): Iterable<SizedFile> {
  for (const size of catalog.sharedSizes()) {
    for (const file of catalog.filesOfSize(size)) yield { ...catalog.placeOf(file), size };
  }
}

function* bySize(catalog: Catalog): Iterable<Suspects> {
  for (const size of catalog.sharedSizes()) yield { size, files: catalog.filesOfSize(size) };
}

async function findGroups(
  catalog: Catalog,
  fingerprinter: Fingerprinter,
  search: DuplicateSearch,
  control: JobControl,
) {
  const { progress, signal } = control;
  const text =
    search.rules?.contains === undefined ? undefined : compileText(search.rules.contains, search.rules);
  const twins = createTwinFilter();
  let found = 0;
  let doubtful = 0;
  progress.files = 0;
  for (const { files } of bySize(catalog)) progress.totalFiles += files.length;

  async function sample(files: readonly SizedFile[]) {
    const samples = await fingerprinter.samples(files);
    progress.files += files.length;
    return samples;
  }

  async function digest(files: readonly SizedFile[], seen: Set<string>) {
    return (await fingerprinter.digests(files)).map((answer) => {
      if (!answer || seen.has(answer.identity)) return undefined;
      seen.add(answer.identity);
      twins.notice(answer.identity);
      return answer.hash;
    });
  }

  for (const sameSize of inRounds(bySize(catalog))) {
    for (const sameSample of inRounds(await divide(catalog, sameSize, sample))) {
      const seen = new Set<string>();
      const groups: DuplicateGroup[] = [];
      for (const { size, files } of await divide(catalog, sameSample, (some) => digest(some, seen))) {
        const places = await twins.distinct(files.map(catalog.placeOf).sort(byLocation));
        doubtful += files.length - places.length;
        if (places.length < 2) continue;
        const [first] = places;
        if (text && first && !(await containsText(first.device.read(first.path, { signal }), text))) continue;
        if (search.rules?.tags && first && !(await hasTags(first, search.rules.tags, signal))) continue;
        groups.push({ number: ++found, size, places });
      }
      if (groups.length > 0) await search.onGroups(groups);
    }
  }
  if (doubtful > 0)
    control.note(
      `Left out ${formatCount(doubtful, 'file')} that may be no copy, but the same file seen through a second mount.`,
    );
}

const byLocation = (one: Place, other: Place) => (locationOf(one) < locationOf(other) ? -1 : 1);

/** Enough at a time to keep the workers busy, and little enough for the first groups to show early. */
function* inRounds(all: Iterable<Suspects>): Iterable<Suspects[]> {
  let round: Suspects[] = [];
  let fullness = 0;
  for (const suspects of all) {
    round.push(suspects);
    fullness += suspects.files.length * (1 / FILES_PER_ROUND + suspects.size / BYTES_PER_ROUND);
    if (fullness < 1) continue;
    yield round;
    round = [];
    fullness = 0;
  }
  if (round.length > 0) yield round;
}

/** Splits each lot by a key, and drops the files that have no key or are alone with theirs. */
async function divide<Key>(
  catalog: Catalog,
  lots: readonly Suspects[],
  keysOf: (files: readonly SizedFile[]) => Promise<readonly (Key | undefined)[]>,
): Promise<Suspects[]> {
  const divided: Suspects[] = [];
  let waiting: (SizedFile & { id: FileId; byKey: Map<Key, FileId | FileId[]> })[] = [];

  async function sortWaiting(): Promise<void> {
    const keys = await keysOf(waiting);
    for (const [at, { id, size, byKey }] of waiting.entries()) {
      const key = keys[at];
      if (key === undefined) continue;
      const others = byKey.get(key);
      if (Array.isArray(others)) others.push(id);
      else if (others === undefined) byKey.set(key, id);
      else {
        const files = [others, id];
        byKey.set(key, files);
        divided.push({ size, files });
      }
    }
    waiting = [];
  }

  for (const { size, files } of lots) {
    const byKey = new Map<Key, FileId | FileId[]>();
    for (const id of files) {
      const { device, path } = catalog.placeOf(id);
      if (waiting.push({ device, path, size, id, byKey }) === 2 * FILES_PER_ROUND) await sortWaiting();
    }
  }
  await sortWaiting();
  return divided;
}
