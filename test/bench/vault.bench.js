import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { alternate, needPrograms, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const PASSWORD = 'a password for the benchmark';
const MEBIBYTE = 2 ** 20;

export async function run(scratch) {
  needPrograms({ age: 'age', restic: 'restic' });
  writeFileSync(join(scratch, 'password'), PASSWORD);
  const env = { ...process.env, PURSER_PASSWORD_FILE: 'password', RESTIC_PASSWORD: PASSWORD };
  const bench = {
    path: (name) => join(scratch, name),
    remove: (name) => rmSync(join(scratch, name), { recursive: true, force: true }),
    time(command) {
      execFileSync('sync', ['-f', scratch]);
      return timeCommand(command, { cwd: scratch, env });
    },
    emptyVault() {
      bench.remove('safe.cdb');
      copyFileSync(bench.path('empty.cdb'), bench.path('safe.cdb'));
    },
  };
  bench.time(purser('vault', 'create', 'empty.cdb'));
  bench.time(purser('vault', 'create', '--cipher', 'none', 'plain.cdb'));
  const { locked, plain } = await alternate({
    locked: () => bench.time(purser('ls', 'empty.cdb/')),
    plain: () => bench.time(purser('ls', 'plain.cdb/')),
  });
  const unlockMs = locked.ms - plain.ms;
  reportFigure('Unlocking (scrypt)', { ours: unlockMs, unit: 'ms' });
  await largeFile(bench, unlockMs);
  await smallFiles(bench);
  await scale(bench);
}

async function largeFile(bench, unlockMs) {
  for (let part = 0; part < 32; part++) appendFileSync(bench.path('large.bin'), randomBytes(16 * MEBIBYTE));
  bench.time(['age-keygen', '-o', 'age.key']);
  const afterRemoving = (name, command) => () => {
    bench.remove(name);
    return bench.time(command);
  };
  const age = (flag, from, to) =>
    afterRemoving(to, ['sh', '-c', `age ${flag} -i age.key -o ${to} ${from} && sync ${to}`]);
  const { oursIn, ageIn, oursOut, ageOut } = await alternate(
    {
      oursIn() {
        bench.emptyVault();
        return bench.time(purser('cp', 'large.bin', 'safe.cdb/'));
      },
      ageIn: age('-e', 'large.bin', 'large.age'),
      ageOut: age('-d', 'large.age', 'large.out'),
      oursOut: afterRemoving('large.out', purser('cp', 'safe.cdb/large.bin', 'large.out')),
    },
    3,
  );
  bench.time(['cmp', 'large.bin', 'large.out']);
  const peer = 'age and sync';
  reportRatio('512 MiB in, without unlocking', {
    ours: oursIn.ms - unlockMs,
    peer,
    theirs: ageIn.ms,
    atMost: 1,
  });
  reportRatio('512 MiB out, without unlocking', {
    ours: oursOut.ms - unlockMs,
    peer,
    theirs: ageOut.ms,
    atMost: 1,
  });
  for (const name of ['large.bin', 'large.age', 'large.out']) bench.remove(name);

  bench.emptyVault();
  const piped = bench.time([
    'sh',
    '-c',
    'head -c 2G /dev/zero | "$@"',
    'sh',
    ...purser('cp', '-', 'safe.cdb/pipe.mp4'),
  ]);
  const memory = (title, ours) =>
    reportFigure(`Memory with unlocking: ${title}`, { ours, unit: 'MB', atMost: 250 });
  memory('512 MiB in or out', Math.max(oursIn.megabytes, oursOut.megabytes));
  memory('2 GiB from a pipe', piped.megabytes);
}

async function smallFiles(bench) {
  const words = Array.from({ length: 2000 }, (_, index) =>
    (index * 2654435761).toString(36).slice(0, 3 + (index % 6)),
  );
  for (let index = 0; index < 20_000; index++) {
    const folder = bench.path(`texts/${index % 200}`);
    if (index < 200) mkdirSync(folder, { recursive: true });
    const picks = new Uint16Array(Uint8Array.from(randomBytes(2 * (50 + (index % 500)))).buffer);
    writeFileSync(
      `${folder}/${index}.txt`,
      Array.from(picks, (pick) => words[pick % words.length]).join(' '),
    );
  }
  bench.time(['restic', 'init', '-r', 'empty.restic']);
  const { ours, restic } = await alternate(
    {
      ours() {
        bench.emptyVault();
        return bench.time(purser('cp', 'texts', 'safe.cdb/'));
      },
      restic() {
        bench.remove('restic');
        bench.time(['cp', '-a', 'empty.restic', 'restic']);
        return bench.time(['restic', 'backup', '-q', '-r', 'restic', 'texts']);
      },
    },
    3,
  );
  const title = '20,000 small text files in, both with unlocking';
  reportRatio(title, { ours: ours.ms, peer: 'restic backup', theirs: restic.ms, atMost: 0.8 });
  reportFigure('Memory with unlocking: 20,000 files in', { ours: ours.megabytes, unit: 'MB', atMost: 250 });
}

async function scale(bench) {
  const outfile = bench.path('scale.mjs');
  const entryPoints = [fileURLToPath(new URL('vault-scale.js', import.meta.url))];
  const js = "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);";
  await build({ entryPoints, outfile, bundle: true, format: 'esm', platform: 'node', banner: { js } });
  const vaults = await import(outfile);
  const visitors = {};
  for (const entries of [1000, 1_000_000]) {
    const path = bench.path(`${entries}.cdb`);
    const key = await vaults.build(path, PASSWORD, entries);
    let visit = 0;
    const folder = () => `/folder-${(++visit * 7919) % (entries / vaults.FOLDER_ENTRIES)}`;
    visitors[`list ${entries}`] = () => vaults.timeListing(path, key, folder());
    visitors[`add ${entries}`] = () => vaults.timeAdding(path, key, `${folder()}/new-${visit}.txt`);
  }
  // The first rounds would pay for what building the large one left to the disk and the collector.
  await alternate(visitors, 20);
  const times = await alternate(visitors, 61);
  for (const [name, title] of [
    ['list', 'Listing a folder of 100'],
    ['add', 'Adding a file'],
  ]) {
    const [ours, theirs] = [times[`${name} 1000000`].ms, times[`${name} 1000`].ms];
    reportRatio(`${title} among 1,000,000 entries`, { ours, peer: 'among 1,000', theirs, atMost: 2 });
  }
}
