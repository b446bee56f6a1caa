import { linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KEYS, runOnPty } from '../support/pty.js';
import { BIN, median, purser, reportFigure, reportRatio, timeCommand } from './measure.js';

const ALBUM = 1000;

export async function run(scratch) {
  const music = makeMusic(scratch);
  const tenth = join(music, 'artist 0');
  for (const format of ['xspf', 'm3u8']) {
    const [small, large] = [tenth, music].map((folder, index) => {
      const file = join(scratch, `${index}.${format}`);
      const save = timeCommand(purser('find', folder, '--type', 'f', '--save', file));
      return { save, open: timeCommand(purser('find', `${file}/`, '--name', 'none')) };
    });
    for (const step of ['save', 'open']) {
      const title = `${step === 'save' ? 'find and save' : 'open'} 1,000,000 entries, ${format}`;
      reportRatio(title, { ours: large[step].ms, peer: '100,000:', theirs: small[step].ms, atMost: 12 });
    }
  }

  const few = await scroll(join(tenth, 'album 0'), ['f*.mp3', KEYS.enter], 'Found 1,000 matches');
  const found = await scroll(music, ['f*.mp3', KEYS.enter], 'Found 1,000,000 matches');
  const opened = await scroll(`${join(scratch, '1.xspf')}/`, [], '1,000,000 items');
  reportRatio('page down in 1,000,000 entries', {
    ours: found.ms,
    peer: '1,000:',
    theirs: few.ms,
    atMost: 1.5,
  });
  reportFigure('peak memory, 1,000,000 entries found', { ours: found.megabytes, unit: 'MB', atMost: 600 });
  reportFigure('peak memory, 1,000,000 entries opened', { ours: opened.megabytes, unit: 'MB', atMost: 600 });
}

/** Hard links, which are quicker to make than files. */
function makeMusic(scratch) {
  const music = join(scratch, 'music');
  for (let album = 0; album < 1000; album++) {
    const folder = join(music, `artist ${Math.floor(album / 100)}`, `album ${album % 100}`);
    const pathOf = (track) => `${folder}/${track} a song of album ${album}.mp3`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(pathOf(0), '');
    for (let track = 1; track < ALBUM; track++) linkSync(pathOf(0), pathOf(track));
  }
  return music;
}

async function scroll(location, keys, ready) {
  const env = { ...process.env, TERM: 'xterm-256color', LANG: 'C.UTF-8' };
  const session = runOnPty(process.execPath, [BIN, location], { columns: 160, rows: 50, env });
  try {
    await session.waitFor('Quit');
    session.send(...keys);
    await session.waitFor(ready, 120_000);
    await session.waitFor(`${/[\d,]+/.exec(ready)[0]} items`);
    const times = [];
    for (let page = 0; page < 20; page++) times.push(await timeKey(session, KEYS.pageDown));
    const [, kilobytes] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${session.child.pid}/status`, 'utf8'));
    return { ms: median(times), megabytes: (kilobytes * 1024) / 1e6 };
  } finally {
    session.child.kill('SIGKILL');
  }
}

/** From the key to the first bytes of its frame. */
async function timeKey(session, key) {
  await new Promise((resolve) => setTimeout(resolve, 60));
  const started = performance.now();
  session.send(key);
  let listener;
  await new Promise((resolve) => {
    listener = session.child.onData(resolve);
  });
  listener.dispose();
  return performance.now() - started;
}
