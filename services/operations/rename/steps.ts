import { joinPath } from '../../base/files/paths.ts';
import type { Place } from '../../devices/device.ts';
import type { PlannedRename, RenameFolder } from './plan.ts';

/** Within one device, onto a name that is free by then. */
export interface RenameStep {
  readonly from: Place;
  readonly to: Place;
}

/** Orders a sound plan: what is in a folder before the folder, and each chain from its free end. */
export function stepsOf(plan: readonly PlannedRename[]): RenameStep[] {
  const byFolder = new Map<RenameFolder, Map<string, string>>();
  for (const { file, to } of plan) {
    byFolder.set(file.folder, (byFolder.get(file.folder) ?? new Map()).set(file.name, to));
  }
  return [...byFolder]
    .sort(([one], [other]) => other.path.length - one.path.length)
    .flatMap(([folder, renames]) => {
      const at = (name: string) => ({ device: folder.device, path: joinPath(folder.path, name) });
      return [...inOrder(folder, renames)].map(([from, to]) => ({ from: at(from), to: at(to) }));
    });
}

function* inOrder(folder: RenameFolder, renames: Map<string, string>): Iterable<[string, string]> {
  const taken = new Set([...folder.names, ...renames.values()]);
  for (const first of renames.keys()) {
    const chain: [string, string][] = [];
    for (let from = first, to = renames.get(from); to !== undefined; from = to, to = renames.get(from)) {
      chain.push([from, to]);
      renames.delete(from);
    }
    const last = chain.at(-1);
    if (last?.[1] !== first) {
      yield* chain.reverse();
      continue;
    }
    // A circle has no free end. The name that opens it can be recognised, should a crash leave it.
    let aside = `${Array.from(last[0]).slice(0, 50).join('')}.renaming`;
    while (taken.has(aside)) aside += '~';
    yield [last[0], aside];
    yield* chain.slice(0, -1).reverse();
    yield [aside, first];
  }
}
