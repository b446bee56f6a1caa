import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const REHEARSAL_MS = 30_000;

export function bytecodeOf(source) {
  // Compiled lazily, the bytecode would hold the outermost function alone.
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  // The flags must be the usual ones again, or the bytecode is rejected.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** The two large scripts: the commander's, and the one that all subcommands share. */
export const isRehearsed = (script) => /^(commander|program)-\w+\.js$/.test(script);

/**
 * For such a script in dist/chunks: only what its rehearsal runs, on the Node that the
 * second argument starts. Undefined if that did not get so far, and the whole bytecode must do.
 */
export function rehearsedBytecodeOf(script, [program, ...args] = [process.execPath]) {
  const home = mkdtempSync(`${tmpdir()}/purser-build-`);
  try {
    spawnSync(program, [...args, 'scripts/build/rehearse.js', script, `${home}/bytecode`], {
      env: { PATH: process.env.PATH, HOME: home, TERM: 'xterm-256color', LANG: 'C.UTF-8' },
      stdio: 'ignore',
      // Away from the terminal of the build.
      detached: true,
      timeout: REHEARSAL_MS,
      killSignal: 'SIGKILL',
    });
    return existsSync(`${home}/bytecode`) ? readFileSync(`${home}/bytecode`) : undefined;
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}
