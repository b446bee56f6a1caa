import type { Place } from '../../devices/device.ts';
import { type NewReference, type References, referenceTo } from '../../devices/result-set/reference.ts';
import type { Run } from './run.ts';
import { selectTree } from './select.ts';
import { entriesOf } from './sources.ts';

async function referencesFor(run: Run, entry: Place): Promise<NewReference[]> {
  const { rules, move } = run.request;
  const own = entry.device.references?.at(entry.path);
  if (own && !rules) return [own];
  const source = await run.workspace.target(entry);
  const stat = await source.device.stat(source.path);
  if (!rules) return [referenceTo(source, stat.kind)];
  const selected: NewReference[] = [];
  await selectTree(run, { source, stat, name: '', referenced: own !== undefined }, (found) => {
    const isInSelectedFolder = found.parent !== undefined && !found.parent.onlyHolds;
    if (found.onlyHolds || isInSelectedFolder || (move && found.parent)) return;
    selected.push(referenceTo(found.parent ? found.source : entry, found.stat.kind));
  });
  return selected;
}

/** Copies or moves into a result set, which touches no file. Gives the number of references added. */
export async function transferReferences(run: Run, references: References): Promise<number> {
  const { sources, move, target, position, saveSets } = run.request;
  const entries = sources.flatMap(entriesOf);
  const added: NewReference[] = [];
  const taken = new Map<Place['device'], Set<string>>();
  for (const entry of entries) {
    await run.failures.attempt(entry, async () => {
      const found = await referencesFor(run, entry);
      for (const reference of found) added.push(reference);
      const ids = taken.get(entry.device) ?? new Set();
      if (move && found.length > 0) taken.set(entry.device, ids.add(entry.path.slice(1)));
    });
  }
  references.insert(added, position);
  // Only a set that has been kept may cost another its entries.
  if (saveSets) await target.device.flush(['/']);
  for (const [device, ids] of taken) {
    device.references?.edit((all) => all.filter(({ id }) => !ids.has(id)));
    if (saveSets) await device.flush(['/']);
  }
  return added.length;
}
