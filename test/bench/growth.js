import { alternate, reportRatio, timeCommand } from './measure.js';

/** `root` holds ten like parts, `part 0` to `part 9`. Time and memory must grow no faster than the work. */
export async function reportGrowth(title, root, commandFor) {
  const { part, whole } = await alternate({
    part: () => timeCommand(commandFor(`${root}/part 0`)),
    whole: () => timeCommand(commandFor(root)),
  });
  const beside = { peer: 'on a tenth', atMost: 10 };
  reportRatio(`${title}, time at ten times the size`, { ...beside, ours: whole.ms, theirs: part.ms });
  reportRatio(`${title}, memory at ten times the size`, {
    ...beside,
    ours: whole.megabytes,
    theirs: part.megabytes,
    unit: 'MB',
  });
}
