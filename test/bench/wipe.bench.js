import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const MIB = 1024 * 1024;
const FILES_PER_FOLDER = 100;
const ROUNDS = 3;

export async function run(scratch) {
  needPrograms({ shred: 'coreutils' });
  const target = join(scratch, 'target');
  const block = randomBytes(16 * MIB);
  const wipe = (mode) => purser('wipe', '--yes', '--mode', mode, target);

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
  const small = (count, size) => () => {
    for (let index = 0; index < count; index++) {
      const folder = join(target, `${Math.floor(index / FILES_PER_FOLDER)}`);
      if (index % FILES_PER_FOLDER === 0) mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, `${index}`), block.subarray(0, size));
    }
  };
  function sparse() {
    large(16)();
    truncateSync(target, 200e9);
  }

  async function compare(title, make, mode, { peer, command, atMost }) {
    const { ours, theirs } = await alternate(
      { ours: timed(make, wipe(mode)), theirs: timed(make, command) },
      ROUNDS,
    );
    reportRatio(title, { ours: ours.ms, peer, theirs: theirs.ms, atMost });
    return ours;
  }

  await compare('20,000 small files, `unlink`', small(20_000, 3000), 'unlink', {
    peer: '`rm -rf`',
    command: ['rm', '-rf', target],
    atMost: 1.2,
  });
  await compare('3,000 small files, `fips`', small(3000, 3000), 'fips', {
    peer: '`shred -n3`',
    command: ['find', target, '-type', 'f', '-exec', 'shred', '-n3', '{}', '+'],
    atMost: 0.2,
  });
  const { megabytes } = await compare('One pass over 1 GiB, and removal', large(1024), 'simple', {
    peer: '`shred -n1`',
    command: ['shred', '-n1', target],
    atMost: 0.5,
  });
  reportFigure('Memory for 1 GiB', { ours: megabytes, unit: 'MB', atMost: 200 });
  const many = timed(small(100_000, 100), wipe('simple'))();
  reportFigure('Memory for 100,000 files', { ours: many.megabytes, unit: 'MB', atMost: 200 });
  reportFigure('A sparse file of 200 GB, `fips`', {
    ours: timed(sparse, wipe('fips'))().ms,
    unit: 'ms',
    atMost: 1000,
  });
}
