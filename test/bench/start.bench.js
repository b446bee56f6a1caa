import { beside, compare, makeFolder } from './commanders.js';
import { alternate, needPrograms, purser, reportFigure, timeCommand } from './measure.js';

export async function run(scratch) {
  needPrograms({ mc: 'mc', nnn: 'nnn', ranger: 'ranger' });
  const few = makeFolder(scratch, 20, 'text');
  const calls = await alternate(
    {
      purser: () => timeCommand(purser('ls', few)),
      'bare Node': () => timeCommand([process.execPath, '-e', '0']),
    },
    41,
  );
  beside('`purser ls`, 20 files', calls, 'ms', 'ms', ['bare Node', 1.6]);

  const starts = {
    ...(await compare(makeFolder(scratch, 1000, 'text'), ['purser', 'ranger'], 15)),
    'bare Node': { startMs: calls['bare Node'].ms },
  };
  beside('start to first listing, 1,000 files', starts, 'startMs', 'ms', ['ranger', 1], ['bare Node']);

  const large = await compare(makeFolder(scratch, 100_000), ['purser', 'mc', 'nnn'], 5);
  beside('start to first listing, 100,000 files', large, 'startMs', 'ms', ['mc', 0.4], ['nnn', 1]);
  reportFigure('memory, 100,000 files', { ours: large.purser.megabytes, unit: 'MB', atMost: 150 });

  const huge = (await compare(makeFolder(scratch, 1_000_000), ['purser'], 1)).purser;
  reportFigure('start to first listing, 1,000,000 files', { ours: huge.startMs, unit: 'ms' });
  reportFigure('memory, 1,000,000 files', { ours: huge.megabytes, unit: 'MB', atMost: 600 });
}
