// PURSER_BENCH_LARGE=1 adds the runs on 2,000,000 files, which need 9 GB and several minutes.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const FILES = 200_000;
const FILES_PER_FOLDER = 50;
const MOST_MEGABYTES = 400;

/** Files of 100 B to 4 kB, so that most share their size with others. Every tenth copies its neighbour. */
function makeFiles(root, from, to) {
  const content = Buffer.alloc(4096, 'purser');
  for (let file = from; file < to; file++) {
    const number = Math.floor(file / FILES_PER_FOLDER);
    const folder = `${root}/group-${number % 60}/folder-${number}`;
    if (file % FILES_PER_FOLDER === 0) mkdirSync(folder, { recursive: true });
    const original = file % 10 === 9 ? file - 1 : file;
    content.writeUInt32LE(original);
    writeFileSync(`${folder}/document-${file}.dat`, content.subarray(0, 100 + ((original * 7919) % 3989)));
  }
  execFileSync('sync', ['-f', root]);
}

export async function run(scratch) {
  needPrograms({ ncdu: 'ncdu', jdupes: 'jdupes' });
  const root = `${scratch}/tree`;
  makeFiles(root, 0, FILES);
  const ours = { du: () => timeCommand(purser('du', root)), dupes: () => timeCommand(purser('dupes', root)) };

  const { du, ncdu } = await alternate({
    du: ours.du,
    ncdu: () => timeCommand(['ncdu', '-0', '-o', `${scratch}/ncdu.json`, root]),
  });
  reportRatio('disk usage of 200,000 files', { ours: du.ms, peer: 'ncdu -o', theirs: ncdu.ms, atMost: 1.5 });
  const { dupes, jdupes } = await alternate(
    { dupes: ours.dupes, jdupes: () => timeCommand(['jdupes', '-r', '-q', root]) },
    3,
  );
  reportRatio('duplicates in 200,000 files', {
    ours: dupes.ms,
    peer: 'jdupes -r',
    theirs: jdupes.ms,
    atMost: 1.5,
  });
  const small = { du, dupes };
  for (const [name, { megabytes }] of Object.entries(small)) {
    reportFigure(`memory of ${name}, 200,000 files`, { ours: megabytes, unit: 'MB', atMost: MOST_MEGABYTES });
  }

  if (!process.env.PURSER_BENCH_LARGE) return;
  makeFiles(root, FILES, 10 * FILES);
  for (const [name, { ms, megabytes }] of Object.entries(await alternate(ours, 3))) {
    reportRatio(`${name} on 2,000,000 files`, {
      ours: ms,
      peer: 'on 200,000',
      theirs: small[name].ms,
      atMost: 10,
    });
    reportFigure(`memory of ${name}, 2,000,000 files`, {
      ours: megabytes,
      unit: 'MB',
      atMost: MOST_MEGABYTES,
    });
  }
}
