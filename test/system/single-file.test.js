// Run by .ci/check-single-file, which builds the files.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CAN_MOUNT } from '../support/mounts.js';
import { createSandbox, SINGLE_FILE } from '../support/sandbox.js';

const ARM64_FILE = process.env.PURSER_ARM64_FILE;
const VERBOSE = ['--version', '--verbose'];
const LOG = 'a line of a log\n'.repeat(300_000);
const TREE = Object.fromEntries([
  ...Array.from({ length: 1200 }, (_, index) => [`data/${index % 40}/${index}.txt`, `text ${index}\n`]),
  ['data/one.log', LOG],
  ['data/same.log', LOG],
]);

/** Jobs that are large enough to start workers. `run` gives what a command printed. */
function doEverything(box, run) {
  const before = box.tree('data');
  expect(run(VERBOSE)).toMatch(/inside the single file\nsystem calls: native addon\n/);
  expect(run(['du', 'data'])).toContain('1,202 files');
  expect(run(['find', 'data', '--contains', 'text 1199'])).toBe('data/39/1199.txt\n');
  expect(run(['dupes', 'data'])).toContain('same.log');
  run(['cp', 'data', 'data.tar.gz/']);
  run(['cp', 'data.tar.gz/data', 'unpacked']);
  run(['cp', 'unpacked', 'copy']);
  run(['vault', 'create', 'safe.cdb']);
  run(['cp', 'copy/one.log', 'safe.cdb/']);
  expect(run(['cat', 'safe.cdb/one.log']) === LOG).toBe(true);
  expect(box.tree('copy')).toEqual(before);
  run(['wipe', '--yes', '--mode', 'unlink', 'data', 'unpacked', 'copy']);
  expect(readdirSync(box.root).sort()).toEqual(['data.tar.gz', 'safe.cdb']);
}

describe.runIf(SINGLE_FILE)('the single file', () => {
  test('does every kind of job, and leaves nothing behind', () => {
    const box = createSandbox(TREE);
    doEverything(box, (args) => {
      const { status, stdout, stderr } = box.run(args);
      expect(status, stderr).toBe(0);
      return stdout;
    });
    expect([...readdirSync(box.home), ...readdirSync(box.env.TMPDIR)]).toEqual([]);
  });

  test("does not take the NODE_OPTIONS of the user's own Node", () => {
    expect(createSandbox().run(['ls'], { env: { NODE_OPTIONS: '--require ./missing.js' } }).status).toBe(0);
  });

  test('does not list its own addon as held space', () => {
    const box = createSandbox();
    const { status, stdout } = box.run(['held']);
    expect([status, stdout]).toEqual([0, expect.not.stringContaining('purser-addon')]);
  });

  // The mounts are in a namespace of the test's own. The shell holds the program open, as they may hide it.
  test.runIf(CAN_MOUNT).each([
    ['noexec', '/dev/shm', 'native addon'],
    ['size=4k', '/var/tmp', 'native addon'],
    ['ro', '/run', 'native addon'],
    ['noexec', 'none', 'Set TMPDIR'],
  ])('with temporary folders that are %s, but for %s, it reports: %s', (options, usable, report) => {
    const script = `exec 3<"$0"
      mount --bind -o ro "\${0%/*}" "\${0%/*}"
      for folder in /dev/shm /run /var/tmp /tmp; do
        [ $folder = ${usable} ] && options=rw || options=${options}
        mount -t tmpfs -o $options tmpfs $folder
      done
      /proc/self/fd/3 --version --verbose && /proc/self/fd/3 du /usr/share/doc`;
    const printed = execFileSync('unshare', ['--mount', 'sh', '-ec', script, SINGLE_FILE], {
      cwd: '/',
      env: { PATH: process.env.PATH, HOME: '/nonexistent' },
      encoding: 'utf8',
    });
    expect(printed).toContain(report);
    expect(printed).toContain('100.0%');
  });
});

test.runIf(ARM64_FILE)(
  'the single file for arm64 does every kind of job under emulation',
  { timeout: 600_000 },
  () => {
    const box = createSandbox(TREE, { unprivileged: false });
    doEverything(box, (args) => {
      const { status, stdout, stderr } = spawnSync(
        '/usr/bin/qemu-aarch64',
        ['-L', '/usr/aarch64-linux-gnu', ARM64_FILE, ...args],
        {
          cwd: box.root,
          env: { ...box.env, PURSER_PASSWORD_FILE: box.passwordFile },
          encoding: 'utf8',
          maxBuffer: 2 ** 26,
        },
      );
      expect(status, stderr).toBe(0);
      return stdout;
    });
  },
);
