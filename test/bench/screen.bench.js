import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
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

const DOWN = '\x1bOB';
const UP = '\x1bOA';
const PAGE_DOWN = '\x1b[6~';
const FIRST_NAME = 'aaa-first';

function makeFolder(scratch, count, content) {
  const folder = join(scratch, `${count}`);
  mkdirSync(folder);
  for (let index = 0; index < count; index++) {
    const name =
      index === 0 ? FIRST_NAME : `file-${(Math.imul(index, 2654435761) >>> 0).toString(36)}-${index}.txt`;
    if (content) writeFileSync(join(folder, name), content);
    else closeSync(openSync(join(folder, name), 'w'));
  }
  return folder;
}

/** The second pane, where there is one, shows an empty folder. */
function programs(folder, empty) {
  return {
    purser: purser(folder, empty),
    mc: ['mc', '--nosubshell', folder, empty],
    nnn: ['nnn', '-d', folder],
    ranger: ['ranger', '--clean', folder],
  };
}

async function withListing(command, options, measure) {
  const session = openSession(command, options);
  try {
    const listedMs = await session.until(() => session.output.includes(FIRST_NAME));
    await session.settle();
    return {
      startMs: listedMs - session.startedMs,
      ...(await measure?.(session)),
      megabytes: session.peakMegabytes(),
    };
  } finally {
    await session.close();
  }
}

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
    if (session.bytes === before || /Done|found/.test(session.output))
      throw new Error('The job ended too soon.');
    return { keyMs: median(moves.map(({ ms }) => ms)), progressBytes: (session.bytes - before) / 2 };
  };
}

export async function run(scratch) {
  needPrograms({ mc: 'mc', nnn: 'nnn', ranger: 'ranger' });
  const empty = makeFolder(scratch, 0);
  const options = { cwd: scratch };
  const compare = (folder, names, rounds, measure, more) => {
    const commands = programs(folder, empty);
    const contenders = names.map((name) => [
      name,
      () => withListing(commands[name], { ...options, ...more }, measure),
    ]);
    return alternate(Object.fromEntries(contenders), rounds);
  };
  const beside = (title, results, figure, unit, targets) => {
    for (const [peer, atMost] of Object.entries(targets)) {
      reportRatio(title, { ours: results.purser[figure], peer, theirs: results[peer][figure], unit, atMost });
    }
  };

  const small = makeFolder(scratch, 1000, 'text');
  const calls = await alternate(
    {
      ls: () => timeCommand(purser('ls', empty, '--json')),
      node: () => timeCommand([process.execPath, '-e', '0']),
    },
    31,
  );
  reportRatio('`purser ls` on a small folder', {
    ours: calls.ls.ms,
    peer: 'bare Node',
    theirs: calls.node.ms,
    atMost: 1.6,
  });
  const starts = {
    ...(await compare(small, ['purser', 'ranger'], 11)),
    'bare Node': { startMs: calls.node.ms },
  };
  beside('start to first listing, 1,000 files', starts, 'startMs', 'ms', {
    ranger: 1,
    'bare Node': undefined,
  });

  const keys = await compare(small, ['purser', 'mc', 'nnn'], 3, measureKeys);
  beside('key to paint, idle', keys, 'keyMs', 'ms', { mc: 8 });
  beside('500 cursor keys at once', keys, 'burstMs', 'ms', { mc: 1 });
  beside('bytes per cursor move', keys, 'moveBytes', 'B', { mc: 1, nnn: 1 });
  beside('bytes per line while scrolling', keys, 'scrollBytes', 'B', { mc: 1, nnn: 1 });

  const idle = (await compare(small, ['purser'], 1, measureIdle)).purser;
  reportFigure('idle for 20 s: output', { ours: idle.idleBytes, unit: 'B', atMost: 0 });
  reportFigure('idle for 20 s: share of a core', { ours: idle.idlePercent, unit: '%', atMost: 0.5 });

  const large = makeFolder(scratch, 100_000);
  const largeStarts = await compare(large, ['purser', 'mc', 'nnn'], 5);
  beside('start to first listing, 100,000 files', largeStarts, 'startMs', 'ms', { mc: 0.4, nnn: 1 });
  reportFigure('memory, 100,000 files', { ours: largeStarts.purser.megabytes, unit: 'MB', atMost: 150 });
  const held = await compare(large, ['purser', 'mc'], 1, measureHeldKey, { bytesPerSecond: 8000 });
  beside('PgDn held for 3 s at 64 kbit/s: release to rest', held, 'overrunMs', 'ms', { mc: undefined });

  const huge = makeFolder(scratch, 1_000_000);
  const hugeStart = (await compare(huge, ['purser'], 1)).purser;
  reportFigure('start to first listing, 1,000,000 files', { ours: hugeStart.startMs, unit: 'ms' });
  reportFigure('memory, 1,000,000 files', { ours: hugeStart.megabytes, unit: 'MB', atMost: 600 });
}
