// PURSER_BENCH_LARGE=1 adds the runs on 2,000,000 files, which need 9 GB and several minutes.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { createEmulator, linesOf } from '../support/pty.js';
import {
  alternate,
  median,
  needPrograms,
  purser,
  reportFigure,
  reportRatio,
  timeCommand,
} from './measure.js';
import { openSession } from './terminal-session.js';

const FILES = 200_000;
const FILES_PER_FOLDER = 50;
const MOST_MEGABYTES = 400;
const DOWN = '\x1bOB';
const HOME = '\x1bOH';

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

/** Moves the cursor until `isOver`. Gives the time from each key to its paint. */
async function pressKeys(session, isOver) {
  const times = [];
  while (!isOver(times)) {
    const [before, sentMs] = [session.bytes, performance.now()];
    // Down and Up in turn would paint nothing where they are applied together.
    session.send(times.length % 21 === 20 ? HOME : DOWN);
    times.push((await session.until(() => session.bytes > before)) - sentMs);
    await delay(20);
  }
  return times;
}

/** Gives the test of whether the screen matches, or a notice did that the next key took away. */
function showing(session, pattern) {
  const emulator = createEmulator(160, 50);
  let fed = 0;
  return () => {
    const fresh = session.output.slice(fed);
    emulator.write(fresh);
    fed = session.output.length;
    return [fresh, ...linesOf(emulator)].some((line) => pattern.test(line));
  };
}

/** The scan runs in the right pane, while the cursor moves in the left. */
async function measureScan(root, keys, ending) {
  const session = openSession(purser(`${root}/group-1`, root), { cwd: root });
  try {
    await session.until(() => session.output.includes('folder-1'));
    await session.settle();
    const idle = await pressKeys(session, (times) => times.length === 100);
    session.send(`\t${keys}\t`);
    const during = await pressKeys(session, showing(session, ending));
    return { idle, during, megabytes: session.peakMegabytes() };
  } finally {
    await session.close();
  }
}

/** One scan may be over after twenty keys, so the keys of several are pooled. */
async function measureCommander(root, files, rounds) {
  const scans = {
    usage: ['u', / in [\d,]+ files ─/],
    duplicates: [':duplicates.find\r\r', /spare/],
  };
  for (const [name, [keys, ending]] of Object.entries(scans)) {
    const runs = [];
    while (runs.length < rounds) runs.push(await measureScan(root, keys, ending));
    const [idle, during, megabytes] = ['idle', 'during', 'megabytes'].map((figure) =>
      runs.flatMap((one) => one[figure]),
    );
    const title = `key to paint while ${name} scans ${files} files`;
    reportRatio(title, { ours: median(during), peer: 'idle', theirs: median(idle), atMost: 2 });
    const slow = during.toSorted((a, b) => a - b)[Math.floor(0.95 * during.length)];
    reportFigure(`the same, 95th percentile of ${during.length} keys`, { ours: slow, unit: 'ms' });
    const memory = { ours: median(megabytes), unit: 'MB', atMost: MOST_MEGABYTES };
    reportFigure(`memory of the commander with ${name}, ${files} files`, memory);
  }
}

export async function run(scratch) {
  needPrograms({ jdupes: 'jdupes' });
  const root = `${scratch}/tree`;
  makeFiles(root, 0, FILES);
  const ours = { du: () => timeCommand(purser('du', root)), dupes: () => timeCommand(purser('dupes', root)) };

  const { du } = await alternate({ du: ours.du }, 3);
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

  await measureCommander(root, '200,000', 5);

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
  await measureCommander(root, '2,000,000', 1);
}
