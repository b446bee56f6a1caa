import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ownCommandLine } from '../../../../services/system/installation.ts';
import { systemError } from '../../../../services/system/native/addon.ts';
import { createSandbox, PROJECT } from '../../../support/sandbox.js';

const ADDON = `native/linux-${process.arch}.node`;
const canCompile = process.platform === 'linux' && spawnSync('cc', ['--version']).status === 0;
const VERBOSE = ['--version', '--verbose'];

// Each of these is in musl, and in glibc 2.17 in a single version or one that behaves like today's.
const OLD_FUNCTIONS = `__errno_location __stack_chk_fail __stack_chk_guard syscall close
  malloc calloc realloc free posix_memalign qsort
  memchr memrchr memcmp memcpy memmem memmove memset strchr strrchr strcmp strncmp strcpy strdup strlen strnlen
  pthread_create pthread_join pthread_detach pthread_mutex_lock pthread_mutex_unlock clock_gettime`.split(
  /\s+/,
);

test.runIf(canCompile)('where there is a compiler, the build has the addon', () => {
  const { stdout } = createSandbox().run(VERBOSE, { env: { PURSER_NATIVE: '' } });
  expect(stdout).toContain('system calls: native addon\n');
});

test('PURSER_NATIVE=0 turns the addon off', () => {
  const { stdout } = createSandbox().run(VERBOSE, { env: { PURSER_NATIVE: '0' } });
  expect(stdout).toContain("system calls: Node's own, without the addon (PURSER_NATIVE=0 turns it off)");
});

test.runIf(canCompile && !process.env.PURSER_SANITIZE)(
  'the addon needs nothing that an old libc lacks',
  () => {
    const path = `${PROJECT}/dist/${ADDON}`;
    expect(readFileSync(path, 'latin1')).not.toMatch(/GLIBC_|libc\.so/);
    const needed = spawnSync('nm', ['-Duj', path], { encoding: 'utf8' }).stdout.trim().split('\n');
    expect(needed).toContain('syscall');
    expect(needed.filter((name) => !name.startsWith('napi_') && !OLD_FUNCTIONS.includes(name))).toEqual([]);
  },
);

test.runIf(canCompile).each([
  ['missing', (path) => rmSync(path), 'this build has none for'],
  [
    'for another machine',
    (path) => writeFileSync(path, readFileSync(path).fill(0xf3, 18, 19)),
    'cannot be loaded',
  ],
])('with an addon that is %s, Purser says so and works', (_, spoil, reason) => {
  const box = createSandbox({ 'a/one': '1' });
  box.bin = `${box.home}/dist/purser.js`;
  cpSync(`${PROJECT}/dist`, `${box.home}/dist`, { recursive: true });
  spoil(`${box.home}/dist/${ADDON}`);
  const env = { PURSER_NATIVE: '' };
  expect(box.run(VERBOSE, { env }).stdout).toContain(reason);
  expect(box.run(['cp', 'a', 'b'], { env }).status).toBe(0);
  expect(box.tree()).toEqual({ 'a/one': '1', 'b/one': '1' });
});

test('errors have the codes of node:fs, also those that libuv has no name for', () => {
  expect(systemError(2, 'open', '/a')).toMatchObject({ code: 'ENOENT', errno: -2, path: '/a' });
  expect([-95, 122, 116].map((errno) => systemError(errno, 'write').code)).toEqual([
    'ENOTSUP',
    'EDQUOT',
    'ESTALE',
  ]);
});

test('the own command line starts this Purser, whatever the PATH', () => {
  const [program, ...args] = ownCommandLine();
  const { stdout } = spawnSync(program, [...args, '--help'], { env: { PATH: '' }, encoding: 'utf8' });
  expect(stdout).toContain('Usage: purser');
});
