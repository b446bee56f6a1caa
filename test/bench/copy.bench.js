import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const MIB = 1024 * 1024;
const FILES_PER_FOLDER = 100;
const MEMORY = { unit: 'MB', atMost: 200 };

export async function run(scratch) {
  needPrograms({ zip: 'zip', unzip: 'unzip' });
  await largeFile(scratch);
  sparseFile(scratch);
  await smallFiles(scratch);
  manySmallFiles(scratch);
}

async function largeFile(scratch) {
  const [source, target] = [join(scratch, 'large'), join(scratch, 'copy')];
  const block = randomBytes(16 * MIB);
  for (let written = 0; written < 2048; written += 16) appendFileSync(source, block);
  const copyWith = (command) => () => {
    rmSync(target, { force: true });
    execFileSync('sync', ['-f', scratch]);
    return timeCommand([...command, source, target]);
  };

  for (const gibibytes of [2, 1]) {
    truncateSync(source, gibibytes * 1024 * MIB);
    const { ours, cp } = await alternate({ cp: copyWith(['cp']), ours: copyWith(purser('cp')) });
    execFileSync('cmp', [source, target]);
    reportRatio(`Copy one file of ${gibibytes} GiB`, {
      ours: ours.ms,
      peer: 'cp',
      theirs: cp.ms,
      atMost: 1.2,
    });
    reportFigure(`Memory for ${gibibytes} GiB`, { ours: ours.megabytes, ...MEMORY });
  }
  for (const path of [source, target]) rmSync(path);
}

function sparseFile(scratch) {
  const source = join(scratch, 'sparse');
  const far = mkdtempSync('/dev/shm/purser-bench-');
  try {
    writeFileSync(source, randomBytes(MIB));
    truncateSync(source, 200e9);
    appendFileSync(source, randomBytes(MIB));
    const { ms } = timeCommand(purser('mv', source, far, '--verify'));
    reportFigure('Move a sparse file of 200 GB to another device, verified', {
      ours: ms,
      unit: 'ms',
      atMost: 1000,
    });
  } finally {
    rmSync(far, { recursive: true });
  }
}

/** Text of 100 bytes to 8 kB a file, and a zip of it all. */
function makeTree(scratch, name, files) {
  const text = randomBytes(MIB).toString('hex');
  for (let index = 0; index < files; index++) {
    const folder = join(scratch, name, `folder-${Math.floor(index / FILES_PER_FOLDER)}`);
    const file = index % FILES_PER_FOLDER;
    if (file === 0) mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `file-${file}.txt`), text.slice(index, index + 100 + file * 80));
  }
  execFileSync('zip', ['-qr1', `${name}.zip`, name], { cwd: scratch });
}

// The copies stay until the end, because ext4 is slow to make files where many were just removed.
let copies = 0;

function timeCopy(scratch, command) {
  execFileSync('sync', ['-f', scratch]);
  return timeCommand([...command, `copy-${++copies}`], { cwd: scratch });
}

async function smallFiles(scratch) {
  makeTree(scratch, 'small', 20_000);
  const rows = [
    ['Copy 20,000 small files', purser('cp', 'small'), 'cp -a', ['cp', '-a', 'small']],
    [
      'Extract a zip of 20,000 small files',
      purser('cp', 'small.zip/small'),
      'unzip',
      ['unzip', '-q', 'small.zip', '-d'],
    ],
  ];
  for (const [title, command, peer, peerCommand] of rows) {
    const { ours, theirs } = await alternate({
      theirs: () => timeCopy(scratch, peerCommand),
      ours: () => timeCopy(scratch, command),
    });
    execFileSync('diff', ['-r', 'small', `copy-${copies}`], { cwd: scratch });
    reportRatio(title, { ours: ours.ms, peer, theirs: theirs.ms, atMost: 1 });
  }
}

function manySmallFiles(scratch) {
  makeTree(scratch, 'many', 100_000);
  for (const [verb, source] of Object.entries({ copy: 'many', extract: 'many.zip/many' })) {
    const { ms, megabytes } = timeCopy(scratch, purser('cp', source));
    reportFigure(`Time to ${verb} 100,000 files`, { ours: ms, unit: 'ms' });
    reportFigure(`Memory to ${verb} 100,000 files`, { ours: megabytes, ...MEMORY });
  }
}
