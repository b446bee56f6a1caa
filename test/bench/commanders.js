import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { alternate, purser, reportRatio } from './measure.js';
import { openSession } from './terminal-session.js';

const FIRST_NAME = 'aaa-first';
export const SINGLE_FILE = fileURLToPath(
  new URL(`../../build/purser-linux-${process.arch}`, import.meta.url),
);

export function makeFolder(scratch, count, content) {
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
    single: [SINGLE_FILE, folder, empty],
    mc: ['mc', '--nosubshell', folder, empty],
    nnn: ['nnn', '-d', folder],
    // Without a cache that it can write, ranger compiles itself at every start.
    ranger: ['env', `PYTHONPYCACHEPREFIX=${process.env.HOME}`, 'ranger', folder],
  };
}

export async function withListing(command, options, measure) {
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

/** For each program named, a function that opens the folder in it once. */
export function openers(folder, names, measure, options) {
  const empty = join(folder, '../empty');
  mkdirSync(empty, { recursive: true });
  const commands = programs(folder, empty);
  const contenders = names.map((name) => [
    name,
    () => withListing(commands[name], { cwd: empty, ...options }, measure),
  ]);
  return Object.fromEntries(contenders);
}

/** Opens the folder in each of the programs named, in turn. */
export function compare(folder, names, rounds, measure, options) {
  return alternate(openers(folder, names, measure, options), rounds);
}

/** `targets` are `[peer, ratio aimed at]`. */
export function beside(title, results, figure, unit, ...targets) {
  for (const [peer, atMost] of targets) {
    reportRatio(title, { ours: results.purser[figure], peer, theirs: results[peer][figure], unit, atMost });
  }
}
