import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alternate, needPrograms, purser, reportRatio, timeCommand } from './measure.js';

export async function run(scratch) {
  needPrograms({ fdfind: 'fd-find', rg: 'ripgrep' });
  await findByName(scratch);
  await findByContent(scratch);
}

async function compare(title, ours, peer, theirs, { atMost, rounds = 7 }) {
  const times = await alternate({ ours: () => timeCommand(ours), theirs: () => timeCommand(theirs) }, rounds);
  reportRatio(title, { ours: times.ours.ms, peer, theirs: times.theirs.ms, atMost });
}

function fill(root, folders, files, make) {
  for (let folder = 0; folder < folders; folder++) {
    const path = join(
      root,
      `part ${Math.floor((10 * folder) / folders)}`,
      `artist ${Math.floor(folder / 40)}`,
      `album ${folder % 40}`,
    );
    mkdirSync(path, { recursive: true });
    for (let file = 0; file < files; file++) {
      const [name, content] = make(file, folder * files + file);
      writeFileSync(join(path, name), content);
    }
  }
  execFileSync('sync', ['-f', root]);
  return root;
}

async function findByName(scratch) {
  const root = fill(join(scratch, 'names'), 4000, 50, (file) => [
    `track ${file}.${file % 25 ? 'ogg' : 'mp3'}`,
    '',
  ]);
  const ours = purser('find', root, '--name', '*.mp3');
  await compare('find by name, 200,000 files', ours, 'fd -u', ['fdfind', '-u', '-g', '*.mp3', root], {
    atMost: 1.1,
  });
  const bySize = purser('find', root, '--larger', '1K');
  await compare('find by size, 200,000 files', bySize, 'fd -u', ['fdfind', '-u', '-S', '+1ki', '.', root], {
    rounds: 3,
  });
}

async function findByContent(scratch) {
  const words = 'the request from client was served in ms with status cache miss user session error'.split(
    ' ',
  );
  let seed = 1;
  const word = () => {
    seed = (seed * 48271) % 2147483647;
    return words[seed % words.length] + (seed % 11 ? ' ' : ` ${seed % 9973}\n`);
  };
  const text = Buffer.from(Array.from({ length: 400_000 }, word).join(''));
  const root = fill(join(scratch, 'texts'), 400, 50, (file, index) => {
    const length = index % 100 ? 2000 + ((index * 37) % 30_000) : 1_000_000;
    const content = text.subarray(index * 41, index * 41 + length);
    return [`${file}.log`, index % 500 ? content : `${content}connection refused\n`];
  });
  const ours = purser('find', root, '--contains', 'connection refused');
  const peer = ['rg', '-uulF', 'connection refused', root];
  await compare('find by content, 20,000 files of 530 MB in all', ours, 'rg -uulF', peer, { atMost: 1.5 });
}
