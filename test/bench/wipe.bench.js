// The rows on a new ext4 need root, for a loop mount.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { withExt4 } from './image.js';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const MIB = 1024 * 1024;
const FILES_PER_FOLDER = 100;
const ROUNDS = 3;
const BLOCK = randomBytes(16 * MIB);

const large = (mebibytes) => (target) => {
  for (let written = 0; written < mebibytes * MIB; written += BLOCK.length) appendFileSync(target, BLOCK);
};

const small = (count, size) => (target) => {
  for (let index = 0; index < count; index++) {
    const folder = join(target, `${Math.floor(index / FILES_PER_FOLDER)}`);
    if (index % FILES_PER_FOLDER === 0) mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `${index}`), BLOCK.subarray(0, size));
  }
};

function sparse(target) {
  large(16)(target);
  truncateSync(target, 200e9);
}

const wipe = (mode) => (target) => purser('wipe', '--yes', '--mode', mode, target);

/** Each run gets fresh data that is on the medium already. */
function timeOn(target, make, commandFor) {
  make(target);
  execFileSync('sync', ['-f', dirname(target)]);
  const figures = timeCommand(commandFor(target));
  rmSync(target, { recursive: true, force: true });
  return figures;
}

async function compare(title, target, make, mode, { peer, command, atMost }) {
  const { ours, theirs } = await alternate(
    { ours: () => timeOn(target, make, wipe(mode)), theirs: () => timeOn(target, make, command) },
    ROUNDS,
  );
  reportRatio(title, { ours: ours.ms, peer, theirs: theirs.ms, atMost });
  return ours;
}

async function compareSmallFiles(target, where = '') {
  await compare(`20,000 small files, \`unlink\`${where}`, target, small(20_000, 3000), 'unlink', {
    peer: '`rm -rf`',
    command: (path) => ['rm', '-rf', path],
    atMost: 1.2,
  });
  await compare(`3,000 small files, \`fips\`${where}`, target, small(3000, 3000), 'fips', {
    peer: '`shred -n3`',
    command: (path) => ['find', path, '-type', 'f', '-exec', 'shred', '-n3', '{}', '+'],
    atMost: 0.2,
  });
}

export async function run(scratch) {
  needPrograms({ shred: 'coreutils' });
  const target = join(scratch, 'target');
  await compareSmallFiles(target);
  // What removing costs depends on the mount far more than on the program.
  if (process.getuid() === 0)
    await withExt4(join(scratch, 'new'), () =>
      compareSmallFiles(join(scratch, 'new/target'), ', on a new ext4'),
    );
  else console.log('| small files on a new ext4 | needs root | | | |');

  const { megabytes } = await compare('One pass over 1 GiB, and removal', target, large(1024), 'simple', {
    peer: '`shred -n1`',
    command: (path) => ['shred', '-n1', path],
    atMost: 0.5,
  });
  reportFigure('Memory for 1 GiB', { ours: megabytes, unit: 'MB', atMost: 200 });
  const many = timeOn(target, small(100_000, 100), wipe('simple'));
  reportFigure('Memory for 100,000 files', { ours: many.megabytes, unit: 'MB', atMost: 200 });
  reportFigure('A sparse file of 200 GB, `fips`', {
    ours: timeOn(target, sparse, wipe('fips')).ms,
    unit: 'ms',
    atMost: 1000,
  });
}
