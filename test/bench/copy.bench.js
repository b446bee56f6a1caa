import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alternate, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const MIB = 1024 * 1024;
const LARGE_MIB = 2048;
const SMALLER_MIB = 512;
const FOLDERS = 200;
const FILES_PER_FOLDER = 100;

export async function run(scratch) {
  await largeFile(scratch);
  await smallFiles(scratch);
}

async function largeFile(scratch) {
  const [source, target] = [join(scratch, 'large'), join(scratch, 'copy')];
  const block = randomBytes(16 * MIB);
  for (let written = 0; written < LARGE_MIB; written += 16) appendFileSync(source, block);
  const copyWith = (command) => () => {
    execFileSync('sync', ['-f', scratch]);
    const figures = timeCommand([...command, source, target]);
    execFileSync('cmp', [source, target]);
    rmSync(target);
    return figures;
  };
  const compare = () => alternate({ ours: copyWith(purser('cp')), cp: copyWith(['cp']) });

  for (const mebibytes of [LARGE_MIB, SMALLER_MIB]) {
    truncateSync(source, mebibytes * MIB);
    const { ours, cp } = await compare();
    reportRatio(`Copy one file of ${mebibytes} MiB`, {
      ours: ours.ms,
      peer: 'cp',
      theirs: cp.ms,
      atMost: 1.3,
    });
    reportFigure(`Memory for ${mebibytes} MiB`, { ours: ours.megabytes, unit: 'MB', atMost: 200 });
  }
  rmSync(source);
}

async function smallFiles(scratch) {
  const source = join(scratch, 'small');
  const text = randomBytes(4096).toString('hex');
  for (let folder = 0; folder < FOLDERS; folder++) {
    mkdirSync(join(source, `folder-${folder}`), { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      writeFileSync(join(source, `folder-${folder}`, `file-${file}.txt`), text.slice(0, 100 + file * 80));
  }
  // The copies stay until the end, because ext4 is slow to make files where many were just removed.
  let copies = 0;
  const copyWith = (command) => () => {
    execFileSync('sync', ['-f', scratch]);
    return timeCommand([...command, source, join(scratch, `copy-${++copies}`)]);
  };
  const { ours, cp } = await alternate({ ours: copyWith(purser('cp')), cp: copyWith(['cp', '-a']) });
  execFileSync('diff', ['-r', source, join(scratch, 'copy-1')]);
  reportRatio('Copy 20,000 small files', { ours: ours.ms, peer: 'cp -a', theirs: cp.ms, atMost: 2 });
  reportFigure('Memory for 20,000 files', { ours: ours.megabytes, unit: 'MB', atMost: 200 });
}
