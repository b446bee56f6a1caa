import type { Place } from '../../devices/device.ts';
import { type NewReference, type References, referenceTo } from '../../devices/result-set/reference.ts';
import { planTree } from './plan.ts';
import type { TransferRequest } from './request.ts';
import { entriesOf } from './roots.ts';
import type { Survey } from './transfer.ts';

async function referencesFor(survey: Survey, entry: Place): Promise<NewReference[]> {
  const { rules, move } = survey.request;
  const own = entry.device.references?.at(entry.path);
  if (own && !rules) return [own];
  const source = await survey.workspace.target(entry);
  const stat = await source.device.stat(source.path);
  if (!rules) return [referenceTo(source, stat.kind)];
  const selected: NewReference[] = [];
  await planTree(survey, { source, stat, name: '', referenced: own !== undefined }, (item) => {
    const isCarried = item.parent !== undefined && !item.parent.onlyHolds;
    if (item.onlyHolds || isCarried || (move && item.parent)) return;
    selected.push(referenceTo(item.parent ? item.source : entry, item.stat.kind));
  });
  return selected;
}

/** Copies or moves into a result set, which touches no file. Gives the number of references added. */
export async function transferReferences(
  survey: Survey,
  request: TransferRequest,
  references: References,
): Promise<number> {
  const { sources, move, target, position, saveSets } = request;
  const entries = sources.flatMap(entriesOf);
  const added: NewReference[] = [];
  const taken = new Map<Place['device'], Set<string>>();
  for (const entry of entries) {
    await survey.attempt(entry, async () => {
      const found = await referencesFor(survey, entry);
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
