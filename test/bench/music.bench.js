import { execFileSync } from 'node:child_process';
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { id3Of, mp3FramesOf } from '../support/audio.js';
import { alternate, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const PYTHON = '/usr/bin/python3';
const MUTAGEN = `
import mutagen, os, sys
for folder, _, names in os.walk(sys.argv[1]):
    for name in names:
        audio = mutagen.File(os.path.join(folder, name))
        audio.tags, audio.info.length`;

export async function run(scratch) {
  try {
    execFileSync(PYTHON, ['-c', 'import mutagen'], { stdio: 'ignore' });
  } catch (cause) {
    throw new Error('First: apt-get install python3-mutagen', { cause });
  }
  await readTags(makeTagged(join(scratch, 'tagged')));
  await relink(scratch);
}

/** Of each ten albums, seven are MP3s with a cover, and one each is FLAC, Ogg and M4A. */
function makeTagged(music) {
  const sound = mp3FramesOf(Array(100).fill(128));
  sound.write('Info\0\0\0\x01\0\0\x27\x10', 21, 'latin1');
  const cover = Buffer.alloc(20_000, '\x89PNG', 'latin1');
  const samples = ['flac', 'ogg', 'm4a'].map((format) => [
    format,
    readFileSync(new URL(`../fixtures/tags/silence.${format}`, import.meta.url)),
  ]);
  for (let album = 0; album < 1000; album++) {
    const folder = join(music, `artist ${album % 100}`, `album ${album}`);
    mkdirSync(folder, { recursive: true });
    const tags = {
      artist: `Artist ${album % 100}`,
      album: `Album ${album}`,
      year: 1950 + (album % 70),
      genre: 'Folk',
      cover,
    };
    for (let track = 1; track <= 10; track++) {
      const [format, content] = samples[album % 10] ?? [
        'mp3',
        Buffer.concat([id3Of({ ...tags, track, title: `Song ${track}` }), sound]),
      ];
      writeFileSync(join(folder, `${track} song.${format}`), content);
    }
  }
  return music;
}

async function readTags(music) {
  const byTag = () => timeCommand(purser('find', music, '--tag', 'artist=Artist 7'));
  const { first, second, byName, mutagen } = await alternate(
    {
      first() {
        rmSync(join(process.env.HOME, '.cache'), { recursive: true, force: true });
        return byTag();
      },
      second: byTag,
      byName: () => timeCommand(purser('find', music, '--name', '7 *')),
      mutagen: () => timeCommand([PYTHON, '-c', MUTAGEN, music]),
    },
    3,
  );
  reportRatio('read the tags of 10,000 files', {
    ours: first.ms,
    peer: 'mutagen',
    theirs: mutagen.ms,
    atMost: 1.5,
  });
  reportFigure('peak memory while reading them', { ours: first.megabytes, unit: 'MB', atMost: 200 });
  reportRatio('the same search again', { ours: second.ms, peer: 'by name', theirs: byName.ms });
}

/** Every album has the same ten names, so that each entry has 10,000 namesakes. */
async function relink(scratch) {
  const library = join(scratch, 'library');
  const lines = [];
  for (let album = 0; album < 10_000; album++) {
    const folder = join(library, `Artíst ${album % 500}`, `Album ${album}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/Track 0.mp3`, '');
    for (let track = 1; track < 10; track++)
      linkSync(`${folder}/Track 0.mp3`, `${folder}/Track ${track}.mp3`);
    lines.push(
      `#EXTINF:200,Song ${album}\r\nD:\\Music\\artist ${album % 500}\\album ${album}\\track ${album % 10}.mp3\r\n`,
    );
  }
  const list = join(scratch, 'list.m3u');
  const { relinked } = await alternate(
    {
      relinked() {
        writeFileSync(list, lines.join(''));
        return timeCommand(purser('playlist', 'relink', list, '--in', library));
      },
    },
    3,
  );
  reportFigure('relink 10,000 entries in a library of 100,000', {
    ours: relinked.ms,
    unit: 'ms',
    atMost: 3000,
  });
}
