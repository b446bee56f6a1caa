import { appendFileSync, mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { jpegOf } from '../support/pictures.js';
import { alternate, needPrograms, purser, reportFigure, reportRatio } from './measure.js';
import { openSession } from './terminal-session.js';

const NAME = 'sample';
const [F3, HOME, END, DOWN] = ['\x1bOR', '\x1bOH', '\x1bOF', '\x1bOB'];
// Capitals that are nowhere else on the screen, so that they are sent in one piece.
const FIRST = 'QXQXQX';
const LAST = 'ZYZYZY';

const logLines = (count) =>
  Array.from({ length: count }, (_, index) => `10.0.0.${index % 251} get /item/${index * 7919} 200\n`).join(
    '',
  );

function folderWith(scratch, name, write) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  write(join(folder, NAME));
  return folder;
}

async function withCursorOnFile(command, cwd, measure) {
  const session = openSession(command, { cwd });
  async function timeOf(keys, wanted) {
    await session.settle(150);
    session.output = '';
    const sentMs = performance.now();
    session.send(keys);
    return (await session.until(() => session.output.includes(wanted))) - sentMs;
  }
  try {
    await session.until(() => session.output.includes(NAME));
    // mc lists ".." first.
    session.send(DOWN);
    return { ...(await measure(timeOf)), megabytes: session.peakMegabytes() };
  } finally {
    await session.close();
  }
}

async function besideMc(title, folder) {
  const measure = async (timeOf) => ({ openMs: await timeOf(F3, FIRST), endMs: await timeOf(END, LAST) });
  const { ours, mc } = await alternate(
    {
      ours: () => withCursorOnFile(purser(), folder, measure),
      mc: () => withCursorOnFile(['mc', '--nosubshell'], folder, measure),
    },
    3,
  );
  reportRatio(`${title}: F3 to first page`, { ours: ours.openMs, peer: 'mc', theirs: mc.openMs });
  reportRatio(`${title}: to its end`, { ours: ours.endMs, peer: 'mc', theirs: mc.endMs });
  reportRatio(`${title}: peak memory`, {
    ours: ours.megabytes,
    peer: 'mc',
    theirs: mc.megabytes,
    unit: 'MB',
  });
}

async function alone(title, folder, measure) {
  const { ms, megabytes } = await withCursorOnFile(purser(), folder, async (timeOf) => ({
    ms: await measure(timeOf),
  }));
  reportFigure(title, { ours: ms, unit: 'ms' });
  reportFigure(`${title}: peak memory`, { ours: megabytes, unit: 'MB', atMost: 200 });
}

export async function run(scratch) {
  needPrograms({ mc: 'mc' });
  const lines = logLines(30_000);
  const log = folderWith(scratch, 'log', (file) => {
    writeFileSync(file, `${FIRST}\n${lines}`);
    truncateSync(file, 10e9);
    appendFileSync(file, `\n${lines}${LAST}\n`);
  });
  await besideMc('10 GB log (sparse)', log);
  await besideMc(
    '100 MB line',
    folderWith(scratch, 'line', (file) => writeFileSync(file, FIRST + 'some words'.repeat(1e7) + LAST)),
  );

  const source = `#!/usr/bin/env python3\n${FIRST}\n${'def add(a, b): return a + b  # "sum"\n'.repeat(3e6)}${LAST}\n`;
  await besideMc(
    '110 MB of Python',
    folderWith(scratch, 'source', (file) => writeFileSync(file, source)),
  );

  await alone('Search through the 10 GB log', log, async (timeOf) => {
    await timeOf(F3, FIRST);
    return timeOf(`${HOME}/${LAST.toLowerCase()}\r`, LAST);
  });

  const member = gzipSync(lines);
  const members = [
    gzipSync(`${FIRST}\n`),
    ...Array(Math.ceil(1e9 / lines.length)).fill(member),
    gzipSync(LAST),
  ];
  const packed = folderWith(scratch, 'gzip', (file) => writeFileSync(file, Buffer.concat(members)));
  await alone('To the end of a gzipped 1 GB log', packed, async (timeOf) => {
    await timeOf(F3, FIRST);
    return timeOf(END, LAST);
  });

  const grain = (x, y) => (Math.imul(x * 31 + y * y, 2654435761) >>> 29) * 2;
  const photo = jpegOf(4000, 3000, (x, y) => [(x >> 5) + grain(x, y), (y >> 4) + grain(x, y), 99]);
  const photos = folderWith(scratch, 'photo', (file) => writeFileSync(file, photo));
  await alone('A 12-megapixel JPEG: F3 to picture', photos, (timeOf) => timeOf(F3, '▀'));
}
