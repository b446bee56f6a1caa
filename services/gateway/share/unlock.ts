import { codeOf, isCancellation } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, isConfidential } from '../../devices/place.ts';
import { walk } from '../../devices/walk.ts';

async function firstFileIn(place: Place): Promise<Place | undefined> {
  if ((await place.device.stat(place.path)).kind === 'file') return place;
  for await (const listings of walk(place)) {
    for (const { folder, entries } of listings) {
      const file = entries.find(({ kind }) => kind === 'file');
      if (file) return childOf(folder, file);
    }
  }
  return undefined;
}

/** An encrypted zip asks for its password at the first read, which must be now and not at a visitor's request. */
export async function askForPasswordNow(place: Place): Promise<void> {
  const file = isConfidential(place.device) && (await firstFileIn(place).catch(() => undefined));
  if (!file) return;
  await collect(file.device.read(file.path, { end: 1 })).catch((error) => {
    // A damaged file is no reason not to share the others.
    if (isCancellation(error) || codeOf(error) === 'EKEYREJECTED') throw error;
  });
}
