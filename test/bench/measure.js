import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';

export const BIN = fileURLToPath(new URL('../../dist/purser.js', import.meta.url));
export const purser = (...args) => [process.execPath, BIN, ...args];

/** Compresses about four to one, as real logs do. */
export function makeLog(length) {
  const lines = Array.from(
    { length: length / 64 },
    (_, line) =>
      `10.0.${line % 251}.${line % 97} - - [${1_700_000_000 + line}] "GET /items/${randomBytes(12).toString('hex')} HTTP/1.1" 200 ${line % 9973}\n`,
  );
  return Buffer.from(lines.join('')).subarray(0, length);
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** `{ program: 'its Debian package' }` */
export function needPrograms(programs) {
  const missing = Object.keys(programs).filter((name) => spawnSync('which', [name]).status !== 0);
  if (missing.length > 0)
    throw new Error(`First: apt-get install ${missing.map((name) => programs[name]).join(' ')}`);
}

/** Runs a command to its end, discarding its output. Gives its time and its peak memory. */
export function timeCommand(command, options = {}) {
  const started = performance.now();
  const { status, stderr, error } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
    ...options,
  });
  const ms = performance.now() - started;
  if (error) throw new Error('First: apt-get install time', { cause: error });
  if (status !== 0) throw new Error(`${command.join(' ')} failed:\n${stderr}`);
  return { ms, megabytes: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6 };
}

/** Runs the contenders in turn, `rounds` times. Each returns figures; the result has their medians. */
export async function alternate(contenders, rounds = 5) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, contender] of Object.entries(contenders)) samples[name].push(await contender());
  }
  const medians = (runs) =>
    Object.fromEntries(
      Object.keys(runs[0]).map((figure) => [figure, median(runs.map((run) => run[figure]))]),
    );
  return Object.fromEntries(Object.entries(samples).map(([name, runs]) => [name, medians(runs)]));
}

const show = (value, unit) => `${value.toLocaleString('en', { maximumSignificantDigits: 3 })} ${unit}`;
const verdict = (met) => (met ? 'met' : '**missed**');

/** One row of the table: Purser beside a peer, where `atMost` is the ratio aimed at. */
export function reportRatio(title, { ours, peer, theirs, unit = 'ms', atMost }) {
  const ratio = ours / theirs;
  const target = atMost === undefined ? '' : `${atMost}x: ${verdict(ratio <= atMost)}`;
  console.log(
    `| ${title} | ${show(ours, unit)} | ${peer} ${show(theirs, unit)} | ${ratio.toFixed(2)}x | ${target} |`,
  );
}

/** One row of the table: a figure of Purser's alone. */
export function reportFigure(title, { ours, unit, atMost }) {
  const target = atMost === undefined ? '' : `${show(atMost, unit)}: ${verdict(ours <= atMost)}`;
  console.log(`| ${title} | ${show(ours, unit)} | | | ${target} |`);
}
