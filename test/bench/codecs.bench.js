import { execFileSync } from 'node:child_process';
import { appendFileSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  alternate,
  makeLog,
  needPrograms,
  purser,
  reportFigure,
  reportRatio,
  timeCommand,
} from './measure.js';

const MB = 1e6;
const LOGS = 20;
const LOG_MB = 25;
const MEMORY = { unit: 'MB', atMost: 200 };
const shell = (script) => ['sh', '-ec', script];

export async function run(scratch) {
  needPrograms({ rg: 'ripgrep', zstd: 'zstd', xz: 'xz-utils' });
  process.chdir(scratch);
  const log = makeLog(LOG_MB * MB);
  writeFileSync('one.log', log);
  await search();
  for (let count = 0; count < 10; count++) appendFileSync('large.log', log);
  await extract();
  await compress('zst', 'zstd', 'large.log', 3);
  await compress('gz', 'gzip', 'one.log', 3);
  writeFileSync('small.log', log.subarray(0, 10 * MB));
  await compress('xz', 'xz', 'small.log', 1);
  process.chdir(join(scratch, '..'));
}

async function compare(title, contenders, peer, atMost, rounds = 3) {
  const { ours, theirs } = await alternate(contenders, rounds);
  reportRatio(title, { ours: ours.ms, theirs: theirs.ms, peer, atMost });
  reportFigure('Its memory', { ours: ours.megabytes, ...MEMORY });
}

/** The text is only at the end of the last file, so both have to read everything. */
async function search() {
  mkdirSync('logs');
  execFileSync('sh', ['-ec', 'gzip -k one.log; zstd -q one.log; echo needle | gzip > needle.gz']);
  for (let index = 0; index < LOGS; index++) {
    const ending = index % 2 ? 'gz' : 'zst';
    copyFileSync(`one.log.${ending}`, `logs/${index}.log.${ending}`);
  }
  execFileSync('sh', ['-ec', `cat needle.gz >> logs/${LOGS - 1}.log.gz`]);
  const ours = purser('find', 'logs', '--contains', 'needle', '--decompress');
  const found = execFileSync(ours[0], ours.slice(1), { encoding: 'utf8' });
  if (found !== `logs/${LOGS - 1}.log.gz\n`) throw new Error(`The search found: ${found}`);
  const contenders = {
    ours: () => timeCommand(ours),
    theirs: () => timeCommand(['rg', '-zliF', 'needle', 'logs']),
  };
  await compare(`Search ${LOGS * LOG_MB} MB of logs in .gz and .zst`, contenders, 'rg -z', 1.2);
  rmSync('logs', { recursive: true });
}

async function extract() {
  execFileSync('sh', [
    '-ec',
    'mkdir tree; split -b 50000 -a 4 large.log tree/; tar caf tree.tar.zst tree; tar caf large.tar.zst large.log',
  ]);
  // The copies stay until the end, because ext4 is slow to make files where many were just removed.
  let copies = 0;
  const into = (command) => () => {
    mkdirSync(`out-${++copies}`);
    execFileSync('sync', ['-f', '.']);
    return timeCommand([...command, `out-${copies}`]);
  };
  for (const [title, source] of [
    ['5,000 files, 250 MB', 'tree'],
    ['one 250 MB log', 'large.log'],
  ]) {
    const archive = `${source.replace('.log', '')}.tar.zst`;
    const contenders = {
      theirs: into(['tar', 'xf', archive, '-C']),
      ours: into(purser('cp', `${archive}/`)),
    };
    await compare(`Extract a tar.zst of ${title}`, contenders, 'tar xf', 1.5);
    execFileSync('diff', ['-r', source, `out-${copies}/${source}`]);
  }
}

/** Like the program, Purser is told to unlink the original. Unlike it, Purser syncs the result. */
async function compress(format, program, source, rounds) {
  const on = (command) => () => {
    rmSync(`work.log.${format}`, { force: true });
    copyFileSync(source, 'work.log');
    execFileSync('sync', ['-f', '.']);
    return timeCommand(command);
  };
  const contenders = {
    theirs: on(
      shell(`${program} -q ${program === 'zstd' ? '--rm' : ''} work.log; ${program} -qt work.log.${format}`),
    ),
    ours: on(purser('compress', 'work.log', '--format', format, '--mode', 'unlink')),
  };
  const size = { 'large.log': 10 * LOG_MB, 'one.log': LOG_MB, 'small.log': 10 }[source];
  await compare(`Compress a ${size} MB log to .${format}`, contenders, `${program}, then -t`, 1.2, rounds);
  execFileSync('sh', ['-ec', `${program} -dc work.log.${format} | cmp - ${source}`]);
}
