// What a wipe will bring and cost: the space that comes back, and roughly how long each mode takes.
import { formatCount, formatSize } from '../../base/text/quantities.ts';
import { passCount } from '../../base/wiping/modes.ts';
import { isOnFlash } from '../../system/mounts/flash.ts';
import { listMounts } from '../../system/mounts/mounts.ts';
import { modeOn } from './batch.ts';
import { countEntries, groupByFileSystem, linkedElsewhere } from './chosen.ts';
import type { WipeChoice } from './job.ts';
import type { WipePlan } from './plan.ts';

interface Speed {
  readonly bytesPerSecond: number;
  /** For each entry, once to remove it and once more for each pass. */
  readonly secondsPerEntry: number;
}

/** Typical of their kind. Nothing is measured, since that would write to a disk that may be full. */
const SPEEDS = {
  flash: { bytesPerSecond: 400e6, secondsPerEntry: 0.00005 },
  disk: { bytesPerSecond: 150e6, secondsPerEntry: 0.0002 },
  network: { bytesPerSecond: 30e6, secondsPerEntry: 0.004 },
} satisfies Record<string, Speed>;

/** Gives the seconds that a choice takes. */
export async function loadTimeEstimate(plan: WipePlan): Promise<(choice: WipeChoice) => number> {
  const mounts = await listMounts();
  const parts = await Promise.all(
    groupByFileSystem(plan.parents).map(async (parents) => {
      const [{ folder, traits }] = parents;
      const mount = mounts.find(({ path }) => path === folder.device.handle + traits.mount);
      const isFast = mount && (mount.type === 'tmpfs' || (await isOnFlash(mount)));
      const speed = !traits.freshFacts ? SPEEDS.network : isFast ? SPEEDS.flash : SPEEDS.disk;
      return { traits, speed, ...countEntries(parents) };
    }),
  );
  return ({ mode, isDefaultMode = false }) =>
    parts.reduce((seconds, { traits, speed, files, folders, allocated }) => {
      const passes = passCount(modeOn(traits, { mode, isDefaultMode }));
      const forEntries = (files * (passes + 1) + folders) * speed.secondsPerEntry;
      return seconds + forEntries + (passes * allocated) / speed.bytesPerSecond;
    }, 0);
}

/** No more exact than the estimate is: "a moment", "about 20 seconds", "about 3 hours". */
export function describeTime(seconds: number): string {
  if (seconds < 1.5) return 'a moment';
  const [unit, length] = seconds < 50 ? ['second', 1] : seconds < 3000 ? ['minute', 60] : ['hour', 3600];
  const count = seconds / (length as number);
  const rounded = count < 10 ? Math.round(count) : Math.round(count / 5) * 5;
  return `about ${formatCount(rounded, unit as string)}`;
}

/** "Frees 1.5G." It counts blocks, so holes add nothing, and nor do files that keep another name. */
export function describeSpaceFreed(plan: WipePlan): string {
  const { allocated: kept, share } = linkedElsewhere(plan.parents);
  const freed = formatSize(Math.max(0, plan.allocated - share));
  const mayBeShared = plan.parents.some(({ traits }) => traits.sharesBlocks || !traits.trueLinkCounts);
  const isInside = plan.parents.every(({ folder }) => folder.device.container);
  const where = isInside ? ` inside the ${plan.parents[0]?.folder.device.label}` : '';
  const rest = kept > 0 ? ` Another ${formatSize(kept)} stays in use through other hard links.` : '';
  return `Frees ${mayBeShared ? 'up to ' : ''}${freed}${where}.${rest}`;
}
