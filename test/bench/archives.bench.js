import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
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

const MIB = 1024 * 1024;
const FOLDERS = 100;
const FILES_PER_FOLDER = 100;
// Over the memory target, so that holding an entry whole would miss it.
const LARGE_MIB = 256;
const MEMORY = { unit: 'MB', atMost: 200 };

export async function run(scratch) {
  needPrograms({ zip: 'zip', unzip: 'unzip', strace: 'strace' });
  process.chdir(scratch);
  const log = makeLog(16 * MIB);
  await manyFiles(log);
  await largeEntry(log);
  largeAttachment();
  process.chdir(join(scratch, '..'));
}

/** As the system sees it, in all threads. */
function bytesReadFrom(archive, command) {
  const calls = 'trace=read,pread64,readv,preadv';
  execFileSync('strace', ['-f', '-P', archive, '-e', calls, '-s', '0', '-o', 'trace', ...command], {
    stdio: 'ignore',
    env: { ...process.env, UV_USE_IO_URING: '0' },
  });
  const counts = Array.from(readFileSync('trace', 'utf8').matchAll(/= (\d+)$/gm), ([, count]) =>
    Number(count),
  );
  if (counts.length === 0) throw new Error(`strace saw no read of ${archive}.`);
  return counts.reduce((sum, count) => sum + count);
}

// The copies stay until the end, because ext4 is slow to make files where many were just removed.
async function compareExtraction(title, archive, source, rounds) {
  let copies = 0;
  const extractWith = (command) => () => {
    const target = `${archive}-${++copies}`;
    mkdirSync(target);
    execFileSync('sync', ['-f', '.']);
    return timeCommand([...command, target]);
  };
  const isZip = archive.endsWith('.zip');
  const { ours, theirs } = await alternate(
    {
      ours: extractWith(purser('cp', `${archive}/`)),
      theirs: extractWith(isZip ? ['unzip', '-q', archive, '-d'] : ['tar', 'xzf', archive, '-C']),
    },
    rounds,
  );
  execFileSync('diff', ['-r', source, `${archive}-1/${source}`]);
  const peer = isZip ? { peer: 'unzip' } : { peer: 'tar xzf', atMost: 2 };
  reportRatio(`Extract ${title}`, { ours: ours.ms, theirs: theirs.ms, ...peer });
  reportFigure(`Memory to extract ${title}`, { ours: ours.megabytes, ...MEMORY });
}

async function manyFiles(log) {
  for (let folder = 0; folder < FOLDERS; folder++) {
    mkdirSync(`tree/folder-${folder}`, { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++) {
      const start = (folder * FILES_PER_FOLDER + file) * 1500;
      writeFileSync(`tree/folder-${folder}/file-${file}.log`, log.subarray(start, start + 100 + file * 300));
    }
  }
  execFileSync('zip', ['-qr1', 'tree.zip', 'tree']);
  execFileSync('tar', ['cf', 'tree.tar.gz', '-I', 'gzip -1', 'tree']);

  const directory = execFileSync('unzip', ['-Zv', 'tree.zip', 'tree/'], { encoding: 'utf8' });
  reportRatio('Bytes read to list a zip of 10,000 files', {
    ours: bytesReadFrom('tree.zip', purser('ls', '-r', 'tree.zip/')) / 1000,
    peer: 'its directory',
    theirs: Number(/central directory is (\d+)/.exec(directory)[1]) / 1000,
    unit: 'kB',
    atMost: 1.1,
  });
  reportRatio('Bytes read to extract a tar.gz', {
    ours: bytesReadFrom('tree.tar.gz', purser('cp', 'tree.tar.gz/', 'traced')) / 1e6,
    peer: 'its size',
    theirs: statSync('tree.tar.gz').size / 1e6,
    unit: 'MB',
    atMost: 1.01,
  });
  await compareExtraction('a tar.gz of 10,000 files, 150 MB', 'tree.tar.gz', 'tree', 5);
  await compareExtraction('a zip of 10,000 files, 150 MB', 'tree.zip', 'tree', 3);
}

async function largeEntry(log) {
  for (let written = 0; written < LARGE_MIB * MIB; written += log.length) appendFileSync('large.log', log);
  for (const [kind, peer] of [
    ['tar.gz', ['tar', 'czf']],
    ['zip', ['zip', '-q']],
  ]) {
    const title = `a ${kind} of one ${LARGE_MIB} MiB log`;
    const theirs = timeCommand([...peer, `large.${kind}`, 'large.log']);
    const ours = timeCommand(purser('cp', 'large.log', `ours.${kind}/`));
    reportRatio(`Pack ${title}`, {
      ours: ours.ms,
      peer: peer.join(' '),
      theirs: theirs.ms,
      atMost: kind === 'zip' ? undefined : 0.6,
    });
    reportFigure(`Memory to pack ${title}`, { ours: ours.megabytes, ...MEMORY });
    await compareExtraction(title, `large.${kind}`, 'large.log', kind === 'zip' ? 1 : 3);
  }
  rmSync('large.log');
}

function largeAttachment() {
  const block = randomBytes(57 * 1024);
  const lines = block.toString('base64').replace(/.{76}/g, '$&\r\n');
  const blocks = Math.ceil((LARGE_MIB * MIB) / block.length);
  writeFileSync(
    'large.eml',
    'Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Transfer-Encoding: base64\r\n' +
      'Content-Disposition: attachment; filename=large.bin\r\n\r\n',
  );
  for (let index = 0; index < blocks; index++) appendFileSync('large.eml', lines);
  appendFileSync('large.eml', '--b--\r\n');
  const { ms, megabytes } = timeCommand(purser('cp', 'large.eml/large.bin', '.'));
  if (statSync('large.bin').size !== blocks * block.length) throw new Error('The attachment is incomplete.');
  reportFigure(`Copy out an attachment of ${LARGE_MIB} MiB`, { ours: ms, unit: 'ms' });
  reportFigure('Memory for that attachment', { ours: megabytes, ...MEMORY });
}
