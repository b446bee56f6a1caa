// Each main job at its usual size and at ten times that. Time and memory must grow no faster than the work.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { compare, makeFolder } from './commanders.js';
import { alternate, makeLog, needPrograms, purser, reportRatio, timeCommand } from './measure.js';

const MIB = 1024 * 1024;
const FILES_PER_FOLDER = 50;

export async function run(scratch) {
  needPrograms({ zip: 'zip' });
  const [home, cwd] = [process.env.HOME, `${scratch}/work`];
  writeFileSync(`${home}/password`, 'a password for the benchmark');
  const env = { ...process.env, PURSER_PASSWORD_FILE: `${home}/password` };
  const time = (command) => {
    execFileSync('sync', ['-f', scratch]);
    return timeCommand(command, { cwd, env });
  };
  for (const part of [scans, smallFiles, overwriting, largeFiles, packing, starting]) {
    mkdirSync(cwd);
    await part(cwd, time);
    execFileSync('rm', ['-rf', cwd]);
  }
}

/** `measure` is called with 1 and with 10. */
async function report(title, measure, rounds = 1) {
  const { usual, tenfold } = await alternate({ usual: () => measure(1), tenfold: () => measure(10) }, rounds);
  const beside = { peer: 'at the usual size', atMost: 10 };
  reportRatio(`${title}: time`, { ...beside, ours: tenfold.ms, theirs: usual.ms });
  reportRatio(`${title}: memory`, {
    ...beside,
    ours: tenfold.megabytes,
    theirs: usual.megabytes,
    unit: 'MB',
  });
}

/** Makes `tree` in ten like parts, and gives the path of one part or of all. */
function makeTree(folder, filesPerPart, contentOf) {
  for (let file = 0; file < 10 * filesPerPart; file++) {
    const number = Math.floor(file / FILES_PER_FOLDER);
    const holder = `${folder}/tree/${Math.floor(file / filesPerPart)}/${Math.floor(number / 40)}/${number}`;
    if (file % FILES_PER_FOLDER === 0) mkdirSync(holder, { recursive: true });
    writeFileSync(`${holder}/document-${file % FILES_PER_FOLDER}.txt`, contentOf(file));
  }
  return (times) => (times === 1 ? 'tree/0' : 'tree');
}

async function scans(folder, time) {
  const tree = makeTree(folder, 200_000, () => '');
  await report('Usage, 2,000,000 files', (times) => time(purser('du', tree(times))), 3);
  const find = (times) => time(purser('find', tree(times), '--name', '*-7.txt'));
  await report('Find by name, 2,000,000 files', find, 3);
}

async function smallFiles(folder, time) {
  const text = makeLog(MIB);
  const tree = makeTree(folder, 20_000, (file) => text.subarray(file, file + 100 + (file % 100) * 80));
  const search = (times) => time(purser('find', tree(times), '--contains', 'connection refused'));
  await report('Find by content, 200,000 files', search, 3);
  await report('Copy 200,000 small files', (times) => time(purser('cp', tree(times), `copy-${times}`)));
  await report('Extract a zip of 200,000 files', (times) => {
    time(['zip', '-qr1', `${times}.zip`, tree(times)]);
    return time(purser('cp', `${times}.zip/tree`, `extracted-${times}`));
  });
  await report('200,000 small files into a vault', (times) => {
    time(purser('vault', 'create', `${times}.cdb`));
    return time(purser('cp', tree(times), `${times}.cdb/`));
  });
  await report('Wipe 200,000 small files, `unlink`', (times) => time(wipe('unlink', `copy-${times}`)));
}

const wipe = (mode, path) => purser('wipe', '--yes', '--mode', mode, path);

async function overwriting(folder, time) {
  const content = randomBytes(3000);
  const tree = makeTree(folder, 3000, () => content);
  await report('Wipe 30,000 small files, `fips`', (times) => {
    time(['cp', '-r', tree(times), 'copy']);
    return time(wipe('fips', 'copy'));
  });
}

function makeFile(path, block, mebibytes) {
  for (let written = 0; written < mebibytes * MIB; written += block.length) appendFileSync(path, block);
}

async function largeFiles(folder, time) {
  const block = randomBytes(16 * MIB);
  // The kernel holds back the writing of 1 GiB but not of 10, so both are timed until they are on the disk.
  await report('Copy 10 GiB, and sync', (times) => {
    makeFile(`${folder}/large`, block, 1024 * times);
    const figures = time(['sh', '-c', '"$@" && sync -f .', 'sh', ...purser('cp', 'large', `copy-${times}`)]);
    rmSync(`${folder}/large`);
    return figures;
  });
  await report('One pass over 10 GiB', (times) => time(wipe('simple', `copy-${times}`)));
}

async function packing(folder, time) {
  const block = makeLog(16 * MIB);
  await report('Pack a log of 2.5 GiB as tar.gz', (times) => {
    makeFile(`${folder}/${times}.log`, block, 256 * times);
    return time(purser('cp', `${times}.log`, `${times}.tar.gz/`));
  });
}

async function starting(folder) {
  const folders = { 1: makeFolder(folder, 100_000), 10: makeFolder(folder, 1_000_000) };
  const start = async (times) => {
    const { startMs, megabytes } = (await compare(folders[times], ['purser'], 1)).purser;
    return { ms: startMs, megabytes };
  };
  await report('Start on 1,000,000 files', start, 3);
}
