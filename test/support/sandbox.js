import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { readTree, removeTree, writeTree } from './files.js';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = process.env.PURSER_BIN ?? join(PROJECT, 'dist/purser.js');
/** The single file, where .ci/check-single-file has it tested in place of the package. */
export const SINGLE_FILE = process.env.PURSER_SINGLE_FILE;
export const PASSWORD = 'correct horse battery';
const NOBODY = 65534;
// Without the addon every move between devices says this. It shows to a test that sets PURSER_NATIVE itself.
const NO_ADDON_WARNING = /^.*any extended attributes and capabilities were not moved\.\n/m;
// CI runs the tests again without the addon, and with one that is built with sanitizers.
const ADDON_SETTINGS = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => /^(PURSER_NATIVE|LD_PRELOAD|(A|UB)SAN_OPTIONS)$/.test(name)),
);

/**
 * A temporary folder holding `tree`, with a home of its own beside it. Both go when the test ends.
 * With `unprivileged`, the program runs without root's right to ignore permissions.
 * The single file always does, with a home that it cannot write and no program on its PATH.
 */
export function createSandbox(tree = {}, { unprivileged = Boolean(SINGLE_FILE) } = {}) {
  const base = realpathSync(mkdtempSync(join(tmpdir(), 'purser-test-')));
  onTestFinished(() => removeTree(base));
  writeTree(base, { 'home/': '', 'tmp/': '', 'files/': '', password: `${PASSWORD}\n` });
  const root = join(base, 'files');
  const home = join(base, 'home');
  writeTree(root, tree);

  const dropsRoot = unprivileged && process.getuid() === 0;
  if (dropsRoot) {
    for (const part of ['dist', 'package.json'])
      cpSync(join(PROJECT, part), join(base, part), { recursive: true });
    spawnSync('chown', ['-hR', `${NOBODY}:${NOBODY}`, base]);
  }

  if (SINGLE_FILE) chmodSync(home, 0o555);

  const sandbox = {
    root,
    home,
    bin: dropsRoot ? join(base, 'dist/purser.js') : BIN,
    user: dropsRoot ? { uid: NOBODY, gid: NOBODY } : {},
    passwordFile: join(base, 'password'),
    env: {
      PATH: SINGLE_FILE ? '' : `${dirname(process.execPath)}:${process.env.PATH}`,
      HOME: home,
      TMPDIR: join(base, 'tmp'),
      LANG: 'C.UTF-8',
      TERM: 'xterm-256color',
      SHELL: '/bin/sh',
      TZ: 'UTC',
      ...ADDON_SETTINGS,
    },
    /** The program and its arguments, for `spawn`. */
    commandLine: (args) => (SINGLE_FILE ? [SINGLE_FILE, args] : [process.execPath, [sandbox.bin, ...args]]),
    path: (name) => join(root, name),
    write: (more) => writeTree(root, more),
    tree: (folder = '.', encoding = 'utf8') => readTree(join(root, folder), encoding),
    configure: (toml) => writeTree(home, { '.config/purser/config.toml': toml }),

    /** Runs the built CLI without a terminal. Vaults open with `PASSWORD`. */
    run(args, { input, env } = {}) {
      const { status, stdout, stderr } = spawnSync(...sandbox.commandLine(args), {
        ...sandbox.user,
        cwd: root,
        env: { ...sandbox.env, PURSER_PASSWORD_FILE: sandbox.passwordFile, ...env },
        input,
        maxBuffer: 2 ** 28,
        timeout: 50_000,
      });
      return {
        status,
        bytes: stdout,
        stdout: stdout.toString(),
        stderr:
          'PURSER_NATIVE' in (env ?? {})
            ? stderr.toString()
            : stderr.toString().replace(NO_ADDON_WARNING, ''),
      };
    },
  };
  return sandbox;
}
