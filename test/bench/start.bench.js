import { existsSync } from 'node:fs';
import { beside, compare, makeFolder, openers, SINGLE_FILE } from './commanders.js';
import { alternate, needPrograms, purser, reportFigure, timeCommand } from './measure.js';

const timeBareNode = () => timeCommand([process.execPath, '-e', '0']);

export async function run(scratch) {
  needPrograms({ mc: 'mc', nnn: 'nnn', ranger: 'ranger' });
  const few = makeFolder(scratch, 20, 'text');
  const calls = await alternate(
    {
      purser: () => timeCommand(purser('ls', few)),
      'bare Node': timeBareNode,
    },
    41,
  );
  beside('`purser ls`, 20 files', calls, 'ms', 'ms', ['bare Node', 1.6]);

  const thousand = makeFolder(scratch, 1000, 'text');
  // Node is timed again in these rounds, since a machine's speed drifts.
  const starts = await alternate(
    { ...openers(thousand, ['purser', 'ranger']), 'bare Node': () => ({ startMs: timeBareNode().ms }) },
    31,
  );
  beside('start to first listing, 1,000 files', starts, 'startMs', 'ms', ['ranger', 1], ['bare Node', 2.2]);
  if (existsSync(SINGLE_FILE)) {
    const { purser: packaged, single } = await compare(thousand, ['purser', 'single'], 15);
    beside('the same from the single file', { purser: single, package: packaged }, 'startMs', 'ms', [
      'package',
      1,
    ]);
  }

  const large = await compare(makeFolder(scratch, 100_000), ['purser', 'mc', 'nnn'], 5);
  beside('start to first listing, 100,000 files', large, 'startMs', 'ms', ['mc', 0.4], ['nnn', 0.7]);
  reportFigure('memory, 100,000 files', { ours: large.purser.megabytes, unit: 'MB', atMost: 150 });
}
