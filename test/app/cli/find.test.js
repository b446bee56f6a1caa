import { chmodSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { decodeName } from '../../../services/base/text/names.ts';
import { AWKWARD_NAMES } from '../../support/files.js';
import { createSandbox, PASSWORD } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

const TREE = { 'm/a/1.mp3': 'one', 'm/2.MP3': 'second', 'm/notes': 'one' };

test('prints paths as they were typed, under every rule at once', () => {
  const sandbox = createSandbox(TREE);
  utimesSync(sandbox.path('m/a/1.mp3'), 1, 1);
  expect(sandbox.run(['find', 'm/', './m/2.MP3', '--name', '*.mp3'])).toMatchObject({
    status: 0,
    stdout: 'm/a/1.mp3\nm/2.MP3\n./m/2.MP3\n',
  });
  const rules = '--name * --exclude x --case --type f --larger 2 --smaller 1K --older 2w --newer 1969-01-01';
  const more = '--contains one --depth 3 --one-file-system';
  expect(sandbox.run(['find', ...`${rules} ${more}`.split(' ')]).stdout).toBe('./m/a/1.mp3\n');
});

test('-0 gives raw bytes', () => {
  const sandbox = createSandbox(Object.fromEntries(AWKWARD_NAMES.map((name) => [name, 'x'])));
  const { bytes } = sandbox.run(['find', '.', '-0', '--contains', 'x']);
  expect(decodeName(bytes).split('\0').sort()).toEqual(
    ['', ...AWKWARD_NAMES.map((name) => `./${name}`)].sort(),
  );
});

test('--json gives the fields of ls', () => {
  const sandbox = createSandbox(TREE);
  utimesSync(sandbox.path('m/notes'), 1, 1);
  expect(JSON.parse(sandbox.run(['find', 'm', '--name', 'notes', '--json']).stdout)).toEqual({
    name: 'notes',
    kind: 'file',
    size: 3,
    mtime: '1970-01-01T00:00:01.000Z',
    location: sandbox.path('m/notes'),
  });
});

test('what is unreadable is listed and counted, and the rest is found', () => {
  const sandbox = createSandbox(TREE, { unprivileged: true });
  for (const name of ['m/a', 'm/2.MP3']) chmodSync(sandbox.path(name), 0);
  const { status, stdout, stderr } = sandbox.run(['find', 'gone', 'm', '--contains', 'one']);
  expect({ status, stdout }).toEqual({ status: 1, stdout: 'm/notes\n' });
  expect(stderr).toMatch(/gone: .*\n.*m\/a: .*\n.*m\/2\.MP3: .*\n.*2 folders or files could not be read/);
});

test.each(
  [
    [['--older', '3m'], /--older: "3m" is ambiguous/],
    [['--larger', 'big'], /--larger: "big" is not a size/],
    [['--exclude', 'a/b'], /--exclude: "a\/b" has a slash/],
    [['--name', ''], /--name: It is empty/],
    [['--contains', 'x'.repeat(1001)], /1000 characters at most/],
    [['--type', 'x'], /--type: "x" is not a type/],
    [['--depth', '1.5'], /--depth: "1.5" is not a depth/],
    [['--scheme', 'full'], /needs --save/],
  ].map((row) => row.reverse()),
)('bad usage: %s', (message, flags) => {
  expect(createSandbox().run(['find', ...flags])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('saves a playlist, and a subset of it', () => {
  const sandbox = createSandbox(TREE);
  sandbox.run(['find', 'm', '--name', '*.mp3', '--save', 'm/all.xspf']);
  sandbox.run(['find', 'm/all.xspf/', '--larger', '3', '--save', 'm/big.m3u8', '--scheme', 'restricted']);
  expect(sandbox.run(['ls', 'm/all.xspf/']).stdout).toBe('1.mp3\n2.MP3\n');
  expect(sandbox.tree('m')['big.m3u8']).toBe('#EXTM3U\n2.MP3\n');
});

test.each([
  [['gone', '--save', 'old.m3u'], /Not saved/],
  [['.', '--save', 'notes.txt'], /End it in \.xspf or \.m3u8/],
  [['.', '--save', 'gone/a.m3u'], /gone\/a\.m3u: /],
])('find %j writes nothing', (args, message) => {
  const tree = { 'old.m3u': 'old', 'notes.txt': 'notes' };
  const sandbox = createSandbox(tree);
  expect(sandbox.run(['find', ...args])).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  expect(sandbox.tree()).toEqual(tree);
});

test("a playlist of a vault's files warns, holds no secret, and needs the password again", async () => {
  const sandbox = createSandbox(TREE);
  await makeVault(sandbox.path('safe.cdb'), { 'x.mp3': 'inside' });
  const save = ['find', 'm/a', 'safe.cdb/', '--save', 'mix.xspf'];
  expect(sandbox.run([...save, '--scheme', 'restricted']).stderr).toMatch(/"x.mp3" is on another device/);
  expect(sandbox.run(save)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/shows the names of files in/),
  });
  expect(sandbox.tree()['mix.xspf']).not.toContain(encodeURIComponent(PASSWORD));
  expect(sandbox.run(['cat', 'mix.xspf/x.mp3']).stdout).toBe('inside');
  const locked = sandbox.run(['cat', 'mix.xspf/x.mp3'], { env: { PURSER_PASSWORD_FILE: undefined } });
  expect(locked).toMatchObject({ status: 1, stderr: expect.stringMatching(/password is needed/) });
});
