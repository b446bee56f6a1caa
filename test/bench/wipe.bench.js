import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const MIB = 1024 * 1024;
const SMALL_FILES = 1000;

export async function run(scratch) {
  needPrograms({ shred: 'coreutils' });
  const target = join(scratch, 'target');
  const block = randomBytes(16 * MIB);
  const wipe = purser('wipe', '--yes', '--mode', 'simple', target);

  /** Each run gets fresh data that is on the medium already. */
  const timed = (make, command) => () => {
    make();
    execFileSync('sync', ['-f', scratch]);
    const figures = timeCommand(command);
    rmSync(target, { recursive: true, force: true });
    return figures;
  };
  const large = (mebibytes) => () => {
    for (let written = 0; written < mebibytes * MIB; written += block.length) appendFileSync(target, block);
  };
  function small() {
    mkdirSync(target);
    for (let index = 0; index < SMALL_FILES; index++)
      writeFileSync(join(target, `${index}`), block.subarray(0, 3000));
  }

  const one = await alternate({
    ours: timed(large(512), wipe),
    theirs: timed(large(512), ['shred', '-n1', target]),
  });
  reportRatio('One pass over 512 MiB, and removal', {
    ours: one.ours.ms,
    peer: '`shred -n1`',
    theirs: one.theirs.ms,
    atMost: 0.7,
  });
  reportFigure('Memory for 512 MiB', { ours: one.ours.megabytes, unit: 'MB', atMost: 200 });
  reportFigure('Memory for 2 GiB', { ours: timed(large(2048), wipe)().megabytes, unit: 'MB', atMost: 200 });

  const shredAll = ['find', target, '-type', 'f', '-exec', 'shred', '-n1', '--remove=wipe', '{}', '+'];
  const many = await alternate({ ours: timed(small, wipe), theirs: timed(small, shredAll) }, 3);
  reportRatio('One pass over 1,000 small files', {
    ours: many.ours.ms,
    peer: '`shred -n1 --remove=wipe`',
    theirs: many.theirs.ms,
  });
}
