import type { Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { Traits } from '../../devices/traits.ts';
import { checkLikeness, type Doomed, remaining, type Site } from './doomed.ts';
import { modeOn, type WipeRun, withProgress } from './run.ts';

/** For a device that destroys an entry in one step, as a vault does: it needs no renaming and no journal. */
export async function eraseOnDevice(run: WipeRun, { folder, traits, entries }: Site, destroyed: string[]) {
  for (const entry of remaining(entries)) {
    const place = childOf(folder, entry);
    const children = entry.children ?? [];
    await eraseOnDevice(
      run,
      { folder: place, identity: entry.identity, traits, entries: children },
      destroyed,
    );
    if (remaining(children).length > 0) continue;
    if (await run.control.attempt(locationOf(place), () => destroy(run, place, entry, traits)))
      destroyed.push(place.path);
  }
}

async function destroy(run: WipeRun, { device, path }: Place, entry: Doomed, traits: Traits): Promise<void> {
  await run.checkClosed?.({ device, path }, entry);
  checkLikeness(entry, await device.stat(path), traits, run.onlyUnchanged);
  await withProgress(run, entry, (onBytes) => device.destroy(path, { mode: modeOn(traits, run), onBytes }));
}
