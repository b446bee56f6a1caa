import { onTestFinished } from 'vitest';
import { createDisk } from '../../services/devices/disk/disk.ts';
import { openEraser } from '../../services/devices/eraser.ts';
import { TRUSTED_TRAITS } from '../../services/devices/traits.ts';
import { createSandbox } from './sandbox.js';
import { manyFiles } from './transfer.js';

/** Enough files for the addon to take them together. */
export const BATCH = 40;
export const MODE = 'fips';
export const disk = createDisk();

/** An eraser that has checked the entries `d/f0` and so on. Beside `d` lies the file `stranger`. */
export async function setUpEraser(count, { device = disk, traits = TRUSTED_TRAITS, tree } = {}) {
  const box = createSandbox({ ...manyFiles('d', count), stranger: 'precious', ...tree });
  const eraser = await openEraser(device, traits);
  const folder = await eraser.openFolder(box.path('d'), (await disk.stat(box.path('d'))).identity, false);
  onTestFinished(() => folder.close());
  const named = Array.from({ length: count }, (_, index) => ({ folder, name: `f${index}` }));
  const entries = (await eraser.stat(named)).map((stat, index) => ({ ...named[index], stat }));
  const begun = [];
  const onBegin = async (files) => void begun.push(...files.map(({ name }) => name));
  const options = { mode: MODE, pauseMs: 0, checkpoint: async () => {}, onBegin, onBytes() {} };
  const erase = (more) => eraser.erase(entries, { ...options, ...more });
  return { ...box, eraser, entries, begun, options, erase };
}
