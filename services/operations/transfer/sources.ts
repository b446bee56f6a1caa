import { posix } from 'node:path';
import { CALLS_AT_ONCE, createLimiter, mapLimited } from '../../base/jobs/limit.ts';
import { byName, sortInTurns } from '../../base/sorting/sort.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, nameOf } from '../../devices/place.ts';
import { refuseGuess } from '../../devices/result-set/reference.ts';
import type { SourceEntry } from './entries.ts';
import { numberedName } from './names.ts';
import { createSpeller, lineageOf } from './real-paths.ts';
import type { Selection, Source } from './request.ts';
import type { Run } from './run.ts';

/** A source, on the device where it really lies. */
export interface Root extends SourceEntry {
  readonly contentsOnly: boolean;
  /** Its location with the symlinks above it resolved. */
  readonly spelling: string;
}

export function isWholeSet({ device, path }: Place): boolean {
  return device.references !== undefined && path === '/';
}

/** Puts the entries of a result set in its place. */
export function entriesOf(source: Source): Source[] {
  const references = isWholeSet(source) ? source.device.references?.all() : undefined;
  return references?.map((reference) => childOf(source, reference)) ?? [source];
}

/** The sources one by one, in the order that numbers them. */
export async function listSources({ sources, numbered }: Selection): Promise<Source[]> {
  const named: Source[] = [];
  for (const source of sources) {
    for (const entry of numbered ? await countedIn(source) : entriesOf(source)) named.push(entry);
  }
  return named;
}

/** Of `named`, those that exist, each once, with their names at the target. */
export async function findRoots(run: Run<Selection>, named: readonly Source[]): Promise<Root[]> {
  const { request, workspace } = run;
  const spell = createSpeller();
  const roots: Root[] = [];
  // One at a time, since it may ask for a vault's password.
  const inTurn = createLimiter(1);
  await mapLimited(named, CALLS_AT_ONCE, (entry, index) =>
    run.failures.attempt(entry, async () => {
      if (request.move) refuseGuess(entry);
      const source = entry.device.references
        ? await inTurn(() => workspace.target(entry))
        : await workspace.target(entry);
      if (!run.failures.isWanted(source)) return;
      const referenced = entry.device.references !== undefined;
      const contentsOnly = entry.contentsOnly === true || source.path === '/';
      const stat = await source.device.stat(source.path);
      const own = entry.name ?? (posix.basename(source.path) || nameOf(entry));
      const name = request.numbered ? numberedName(own, index, named.length) : own;
      roots[index] = { source, stat, name, referenced, contentsOnly, spelling: await spell(source) };
    }),
  );
  return withoutRepeats(roots.filter(Boolean), run);
}

/** What `--numbered` counts: for `folder/.`, the folder's entries. */
async function countedIn(source: Source): Promise<Source[]> {
  if (source.device.references || !(source.contentsOnly || source.path === '/')) return entriesOf(source);
  const entries = await source.device.list(source.path);
  return (await sortInTurns(entries, byName)).map((entry) => childOf(source, entry));
}

/** A numbered copy repeats what a playlist repeats. Nothing can be moved twice. */
function withoutRepeats(roots: Root[], { request }: Run<Selection>): Root[] {
  if (request.numbered && !request.move) return roots;
  const folders = new Set(roots.filter(({ stat }) => stat.kind === 'folder').map(({ spelling }) => spelling));
  const isInSelectedFolder = (spelling: string) =>
    folders.size > 0 && lineageOf(spelling).some((above) => above !== spelling && folders.has(above));
  const seen = new Set<string>();
  return roots.filter(({ spelling }) => {
    if (seen.has(spelling) || (request.move && isInSelectedFolder(spelling))) return false;
    seen.add(spelling);
    return true;
  });
}
