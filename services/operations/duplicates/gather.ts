import { posix } from 'node:path';
import { isCancellation, unlessMissing } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import { type WalkedEntry, walk } from '../../devices/walk.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { collectSooner } from '../../system/tune-v8.ts';
import { compileRules, type Rules } from '../find/rules.ts';
import { isInScope, problemOf } from '../usage/scope.ts';
import { type Catalog, createCatalog } from './catalog.ts';

const HUGE = 100_000;

/** The regular files under `sources` that pass the rules. Empty files and further hard links are left out. */
export async function gatherFiles(
  workspace: Workspace,
  sources: readonly Place[],
  rules: Rules,
  control: JobControl,
): Promise<Catalog> {
  const catalog = createCatalog();
  const { matchesEntry, matchesStat, descends } = compileRules(rules);
  const linksSeen = new Set<string>();

  function add(folder: Place, entries: readonly WalkedEntry[]): void {
    const files: { name: string; size: number }[] = [];
    for (const entry of entries) {
      const { name, stat } = entry;
      if (stat?.kind !== 'file' || stat.size === 0 || !matchesEntry(entry) || !matchesStat(stat)) continue;
      if (stat.identity && (stat.hardLinks ?? 1) > 1) {
        if (linksSeen.has(folder.device.handle + stat.identity)) continue;
        linksSeen.add(folder.device.handle + stat.identity);
      }
      if (++control.progress.files === HUGE) void collectSooner();
      files.push({ name, size: stat.size });
    }
    catalog.add(folder, files);
  }

  async function gatherFolder(root: Place, fileSystem: number | undefined): Promise<void> {
    const bounds = { fileSystem, crosses: !rules.oneFileSystem };
    for await (const batch of walk(root, {
      signal: control.signal,
      stats: 'all',
      wantsFile: (size, mtimeMs) => size > 0 && matchesStat({ size, mtimeMs }),
      maxDepth: rules.depth,
      enters: (folder) =>
        descends(folder.entry.name, folder.depth) && isInScope(folder, folder.entry.stat, bounds),
    })) {
      await control.checkpoint();
      for (const listing of batch) {
        const problem = problemOf(listing);
        if (problem) control.fail(locationOf(listing.folder), new Error(problem));
        add(listing.folder, listing.entries);
      }
    }
  }

  async function gather(source: Place, isNamed: boolean): Promise<void> {
    await control.checkpoint();
    const place = await workspace.target(source);
    const { device, path } = place;
    if (device.references) {
      for (const reference of device.references.all()) {
        if (!isRemote(reference)) await report(childOf(place, reference), false);
      }
      return;
    }
    const stat = await (isNamed ? device.stat(path) : unlessMissing(device.stat(path)));
    const followed = stat?.kind === 'link' && (await unlessMissing(device.stat(path, { follow: true })));
    const target = followed || stat;
    if (target?.kind === 'folder') return gatherFolder(place, target.fileSystem);
    if (stat)
      add({ device, path: posix.dirname(path) }, [{ name: posix.basename(path), kind: stat.kind, stat }]);
  }

  const report = (source: Place, isNamed: boolean) =>
    gather(source, isNamed).catch((error) => {
      if (isCancellation(error)) throw error;
      control.fail(locationOf(source), error);
    });

  for (const source of sources) await report(source, true);
  return catalog;
}
