import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { beside, compare, makeFolder, withListing } from './commanders.js';
import { alternate, median, needPrograms, purser, reportFigure } from './measure.js';

const DOWN = '\x1bOB';
const UP = '\x1bOA';
const PAGE_DOWN = '\x1b[6~';

async function pressEach(session, keys) {
  const samples = [];
  for (const key of keys) {
    const before = session.bytes;
    const sentMs = performance.now();
    session.send(key);
    const ms = (await session.until(() => session.bytes > before)) - sentMs;
    await delay(20);
    samples.push({ ms, bytes: session.bytes - before });
  }
  return samples;
}

const upAndDown = (count) => Array.from({ length: count }, (_, index) => (index % 60 < 30 ? DOWN : UP));

async function measureKeys(session) {
  const moves = await pressEach(session, upAndDown(120));
  await pressEach(session, Array(50).fill(DOWN));
  const scrolled = await pressEach(session, Array(92).fill(DOWN));
  await session.settle();
  const sentMs = performance.now();
  session.send(DOWN.repeat(500));
  await session.settle();
  return {
    keyMs: median(moves.map(({ ms }) => ms)),
    moveBytes: median(moves.map(({ bytes }) => bytes)),
    scrollBytes: scrolled.reduce((sum, { bytes }) => sum + bytes, 0) / scrolled.length,
    burstMs: session.lastOutputMs - sentMs,
  };
}

async function measureIdle(session) {
  await delay(3000);
  const [bytes, seconds] = [session.bytes, session.cpuSeconds()];
  await delay(20_000);
  return { idleBytes: session.bytes - bytes, idlePercent: (session.cpuSeconds() - seconds) * 5 };
}

async function measureHeldKey(session) {
  for (let repeat = 0; repeat < 90; repeat++, await delay(33)) session.send(PAGE_DOWN);
  const releasedMs = performance.now();
  await session.settle(600);
  return { overrunMs: session.lastOutputMs - releasedMs };
}

/** `keys` start a job that outlasts the measurement. */
function measureDuring(keys) {
  return async (session) => {
    for (const key of keys) {
      session.send(key);
      await delay(300);
    }
    const moves = await pressEach(session, upAndDown(60));
    const before = session.bytes;
    await delay(2000);
    if (session.bytes === before || /Done|Found/.test(session.output))
      throw new Error('The job ended too soon.');
    return { keyMs: median(moves.map(({ ms }) => ms)), progressBytes: (session.bytes - before) / 2 };
  };
}

/** A copy of its many files takes long, and so does a search through the many names of its large one. */
function makeHeavyFolder(scratch) {
  const heavy = join(scratch, 'heavy');
  mkdirSync(heavy);
  const folder = makeFolder(heavy, 200_000, 'text');
  writeFileSync(join(folder, 'large'), randomBytes(2 ** 26).toString('hex'));
  for (let index = 0; index < 1000; index++) linkSync(join(folder, 'large'), join(folder, `large-${index}`));
  return heavy;
}

export async function run(scratch) {
  needPrograms({ mc: 'mc', nnn: 'nnn' });
  const small = makeFolder(scratch, 1000, 'text');
  const keys = await compare(small, ['purser', 'mc', 'nnn'], 3, measureKeys);
  beside('key to paint, idle', keys, 'keyMs', 'ms', ['mc', 2]);
  beside('500 cursor keys at once', keys, 'burstMs', 'ms', ['mc', 1]);
  beside('bytes per cursor move', keys, 'moveBytes', 'B', ['mc', 1], ['nnn', 1]);
  beside('bytes per line while scrolling', keys, 'scrollBytes', 'B', ['mc', 1], ['nnn', 1]);

  const idle = (await compare(small, ['purser'], 1, measureIdle)).purser;
  reportFigure('idle for 20 s: output', { ours: idle.idleBytes, unit: 'B', atMost: 0 });
  reportFigure('idle for 20 s: share of a core', { ours: idle.idlePercent, unit: '%', atMost: 0.5 });

  const held = await compare(makeFolder(scratch, 10_000), ['purser', 'mc'], 1, measureHeldKey, {
    bytesPerSecond: 8000,
  });
  beside('PgDn held for 3 s at 64 kbit/s: release to rest', held, 'overrunMs', 'ms', ['mc']);

  const heavy = makeHeavyFolder(scratch);
  let copies = 0;
  const during = (jobKeys) =>
    withListing(purser(small, heavy), { cwd: scratch }, measureDuring(['\t', ...jobKeys, '\r', '\t']));
  const busy = await alternate(
    {
      copy: () => during(['c', join(scratch, `copy-${copies++}`)]),
      search: () => during(['f', DOWN, DOWN, 'needle']),
    },
    3,
  );
  for (const [job, figures] of Object.entries(busy)) {
    const results = { purser: figures, 'mc, idle': keys.mc };
    beside(`key to paint, during a ${job}`, results, 'keyMs', 'ms', ['mc, idle', 2]);
    reportFigure(`progress of a ${job}`, { ours: figures.progressBytes, unit: 'B/s', atMost: 1000 });
  }
}
