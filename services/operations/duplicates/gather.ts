import { posix } from 'node:path';
import { isCancellation, unlessMissing } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { collectSooner } from '../../system/collect-sooner.ts';
import { compileRules, type Rules } from '../find/rules.ts';
import { type FileFacts, filesOf } from '../usage/reading.ts';
import { rebase, spotAt } from '../usage/spot.ts';
import { createSurvey } from '../usage/survey.ts';
import { type Catalog, createCatalog } from './catalog.ts';

const HUGE = 500_000;

type Named = Omit<FileFacts, 'allocated'> & { readonly name: string };

/** The regular files under `sources` that pass the rules. Empty files and further hard links are left out. */
export async function gatherFiles(
  workspace: Workspace,
  sources: readonly Place[],
  rules: Rules,
  control: JobControl,
): Promise<Catalog> {
  const catalog = createCatalog();
  const survey = createSurvey();
  const { matchesEntry, matchesStat, descends } = compileRules(rules);
  const linksSeen = new Set<string>();

  function isWanted(file: Named): boolean {
    if (file.kind !== 'file' || file.size === 0 || !matchesEntry(file) || !matchesStat(file)) return false;
    if (linksSeen.has(file.identity)) return false;
    if (file.identity) linksSeen.add(file.identity);
    if (++control.progress.files === HUGE) void collectSooner();
    return true;
  }

  async function gatherFolder(root: Place): Promise<void> {
    const start = await spotAt(root, root.path, !rules.oneFileSystem);
    const depths = new Map(descends('', 0) ? [[root.path, 0]] : []);
    while (depths.size > 0) {
      await control.checkpoint();
      const spots = survey.firstOf(depths.keys()).map((key) => ({
        device: start.device,
        fileSystem: start.fileSystem,
        crosses: start.crosses,
        key,
        path: rebase(key, start.key, start.path),
      }));
      for (const reading of await survey.read(spots, { descends: true, listsFiles: true })) {
        const depth = depths.get(reading.key);
        if (depth === undefined) continue;
        depths.delete(reading.key);
        const folder = { device: root.device, path: reading.key };
        if (reading.problem) control.fail(locationOf(folder), new Error(reading.problem));
        catalog.add(folder, [...filesOf(reading)].filter(isWanted));
        for (const name of reading.folders) {
          if (descends(name, depth + 1)) depths.set(joinPath(reading.key, name), depth + 1);
        }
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
    if ((followed || stat)?.kind === 'folder') return gatherFolder(place);
    const files = stat ? [{ ...stat, name: posix.basename(path), identity: '' }] : [];
    catalog.add({ device, path: posix.dirname(path) }, files.filter(isWanted));
  }

  const report = (source: Place, isNamed: boolean) =>
    gather(source, isNamed).catch((error) => {
      if (isCancellation(error)) throw error;
      control.fail(locationOf(source), error);
    });

  control.signal.addEventListener('abort', survey.close);
  try {
    for (const source of sources) await report(source, true);
  } finally {
    survey.close();
  }
  return catalog;
}
