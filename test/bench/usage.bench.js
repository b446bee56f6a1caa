// The cold cache needs root, for a loop mount.
import { execFileSync } from 'node:child_process';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { withExt4 } from './image.js';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const FILES_PER_FOLDER = 50;

/** A scan reads no content, so the files are empty. */
function makeFiles(root, count) {
  const folders = count / FILES_PER_FOLDER;
  for (let number = 0; number < folders; number++) {
    const folder = `${root}/part ${Math.floor((10 * number) / folders)}/group-${Math.floor(number / 40)}/folder-${number}`;
    mkdirSync(folder, { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      closeSync(openSync(`${folder}/document-${file}.dat`, 'w'));
  }
  execFileSync('sync', ['-f', root]);
}

async function compare(title, root, { targets = {}, before = () => {}, rounds }) {
  const timed = (command) => () => {
    before();
    return timeCommand(command);
  };
  const { ours, ...peers } = await alternate(
    {
      ours: timed(purser('du', root)),
      ncdu: timed(['ncdu', '-0', '-o', '/dev/null', root]),
      gdu: timed(['gdu', '--non-interactive', '--no-progress', root]),
    },
    rounds,
  );
  for (const [peer, { ms }] of Object.entries(peers)) {
    reportRatio(title, { ours: ours.ms, peer, theirs: ms, atMost: targets[peer] });
  }
  return ours;
}

const measureCold = (scratch) =>
  withExt4(`${scratch}/cold`, (mountAfresh) => {
    const root = `${scratch}/cold/tree`;
    makeFiles(root, 200_000);
    return compare('usage, 200,000 files, cold cache', root, { before: mountAfresh, rounds: 3 });
  });

export async function run(scratch) {
  needPrograms({ ncdu: 'ncdu', gdu: 'gdu' });
  const root = `${scratch}/tree`;
  makeFiles(root, 200_000);
  const { megabytes } = await compare('usage, 200,000 files', root, {
    targets: { ncdu: 0.8, gdu: 1 },
    rounds: 7,
  });
  reportFigure('memory of usage, 200,000 files', { ours: megabytes, unit: 'MB' });

  if (process.getuid() === 0) await measureCold(scratch);
  else console.log('| usage with a cold cache | needs root | | | |');
}
