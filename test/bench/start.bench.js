import { existsSync } from 'node:fs';
import { beside, compare, makeFolder, SINGLE_FILE } from './commanders.js';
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

  const thousand = makeFolder(scratch, 1000, 'text');
  const starts = {
    ...(await compare(thousand, ['purser', 'ranger'], 15)),
    'bare Node': { startMs: calls['bare Node'].ms },
  };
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

  if (!process.env.PURSER_BENCH_LARGE) return;
  const huge = (await compare(makeFolder(scratch, 1_000_000), ['purser'], 1)).purser;
  reportFigure('start to first listing, 1,000,000 files', { ours: huge.startMs, unit: 'ms' });
  reportFigure('memory, 1,000,000 files', { ours: huge.megabytes, unit: 'MB', atMost: 600 });
}
