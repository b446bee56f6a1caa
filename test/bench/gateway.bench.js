import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { alternate, median, needPrograms, purser, reportFigure, reportRatio } from './measure.js';
import { openSession } from './terminal-session.js';

const MEBIBYTES = 512;
const STREAMS = 50;
const [DOWN, UP] = ['\x1bOB', '\x1bOA'];
const CURL = ['--silent', '--fail', '--noproxy', '*'];

function prepare(scratch) {
  const folder = join(scratch, 'media');
  mkdirSync(folder);
  const block = randomBytes(2 ** 20);
  for (let count = 0; count < MEBIBYTES; count++) appendFileSync(join(folder, 'film.mkv'), block);
  for (const name of ['a.txt', 'b.txt']) writeFileSync(join(folder, name), name);
  writeFileSync(join(scratch, 'password'), 'a benchmark password');
  const inScratch = (...args) => purser('--password-file', join(scratch, 'password'), ...args);
  for (const args of [
    ['vault', 'create', 'safe.cdb'],
    ['cp', 'media', 'safe.cdb/'],
  ]) {
    const [program, ...rest] = inScratch(...args);
    const { status, stderr } = spawnSync(program, rest, { cwd: scratch });
    if (status !== 0) throw new Error(String(stderr));
  }
  return inScratch;
}

/** From the first byte to the last, which leaves out starting and unlocking. */
async function timeOutput([program, ...args], cwd) {
  const child = spawn(program, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  let [bytes, firstMs, lastMs] = [0, 0, 0];
  child.stdout.on('data', (chunk) => {
    lastMs = performance.now();
    firstMs ||= lastMs;
    bytes += chunk.length;
  });
  await once(child, 'close');
  if (bytes !== MEBIBYTES * 2 ** 20) throw new Error(`${program} gave ${bytes} bytes.`);
  return { ms: lastMs - firstMs };
}

async function withShare(command, cwd, measure) {
  const session = openSession(command, { cwd });
  try {
    await session.until(() => session.output.includes('film.mkv'));
    session.send(':gateway.share\r');
    await session.until(() => session.output.includes('ssh line'));
    const [, port] = /127\.0\.0\.1:(\d+)/.exec(session.output);
    const [, token] = /token=(\w{25})/.exec(session.output);
    session.send('\r');
    await session.settle();
    return await measure(session, `http://127.0.0.1:${port}/files/film.mkv?token=${token}`);
  } finally {
    await session.close();
  }
}

/** Every stream takes 64 MiB as fast as it can, while the cursor goes up and down. */
async function crowd(session, url) {
  const transfers = Array(STREAMS).fill(['--output', '/dev/null', url]).flat();
  const parallel = ['--parallel', '--parallel-immediate', '--parallel-max', STREAMS, '--fail-early'];
  const curl = spawn('curl', [...CURL, ...parallel, '--range', `0-${2 ** 26 - 1}`, ...transfers], {
    stdio: 'ignore',
  });
  const startedMs = performance.now();
  const waits = [];
  while (curl.exitCode === null) {
    const [before, sentMs] = [session.bytes, performance.now()];
    session.send(waits.length % 2 === 0 ? DOWN : UP);
    waits.push((await session.until(() => session.bytes > before)) - sentMs);
    await delay(30);
  }
  if (curl.exitCode !== 0) throw new Error(`curl ended with status ${curl.exitCode}.`);
  const rate = (STREAMS * 2 ** 26) / 1000 / (performance.now() - startedMs);
  return { rate, megabytes: session.peakMegabytes(), keyMs: median(waits), worstKeyMs: Math.max(...waits) };
}

function reportCrowd(source, { rate, megabytes, keyMs, worstKeyMs }) {
  const title = `${STREAMS} streams from ${source} in the commander`;
  reportFigure(`${title}: peak memory`, { ours: megabytes, unit: 'MB', atMost: 300 });
  reportFigure(`${title}: key to paint, median`, { ours: keyMs, unit: 'ms', atMost: 50 });
  reportFigure(`${title}: key to paint, worst`, { ours: worstKeyMs, unit: 'ms' });
  reportFigure(`${title}: all together`, { ours: rate, unit: 'MB/s' });
}

/** Not in the commander: a terminal of its own would put it in another scheduling group than its peer. */
async function besideCat(inScratch, cwd) {
  const [program, ...args] = inScratch('serve', 'safe.cdb/media', '--port', '0');
  const server = spawn(program, args, { cwd, stdio: ['ignore', 'pipe', 'ignore'] });
  const closed = once(server, 'close');
  try {
    const { value: pageUrl } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
    if (!pageUrl) throw new Error('purser serve did not start.');
    const url = Object.assign(new URL(pageUrl), { pathname: '/files/film.mkv' }).href;
    const { served, cat } = await alternate({
      served: () => timeOutput(['curl', ...CURL, url]),
      cat: () => timeOutput(inScratch('cat', 'safe.cdb/media/film.mkv'), cwd),
    });
    reportRatio(`${MEBIBYTES} MiB from a vault to curl`, {
      ours: served.ms,
      peer: 'purser cat',
      theirs: cat.ms,
      atMost: 2,
    });
  } finally {
    server.kill();
    await closed;
  }
}

/** The film is text here, so that it is really deflated. */
function packZip(scratch) {
  mkdirSync(join(scratch, 'text'));
  const block = randomBytes(2 ** 19).toString('hex');
  for (let count = 0; count < 64; count++) appendFileSync(join(scratch, 'text/film.mkv'), block);
  for (const name of ['a.txt', 'b.txt']) writeFileSync(join(scratch, 'text', name), name);
  const [program, ...args] = purser('cp', 'text', 'media.zip/');
  const { status, stderr } = spawnSync(program, args, { cwd: scratch });
  if (status !== 0) throw new Error(String(stderr));
}

export async function run(scratch) {
  needPrograms({ curl: 'curl' });
  packZip(scratch);
  reportCrowd('a deflated zip', await withShare(purser('media.zip/text'), scratch, crowd));
  const inScratch = prepare(scratch);
  reportCrowd('a disk', await withShare(inScratch('media'), scratch, crowd));
  rmSync(join(scratch, 'media'), { recursive: true });
  reportCrowd('a vault', await withShare(inScratch('safe.cdb/media'), scratch, crowd));
  await besideCat(inScratch, scratch);
}
