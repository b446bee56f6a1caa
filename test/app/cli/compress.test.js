import { chmodSync, chownSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

const LOG = 'a line of a log\n'.repeat(200_000);
const TREE = { 'logs/a.log': LOG, 'logs/old/raw\udcff.log': LOG.slice(0, 1600), 'logs/notes.txt': LOG };

test('compresses by rules, keeps mode, owner and time, and goes back', () => {
  const box = createSandbox(TREE);
  const path = box.path('logs/a.log');
  if (process.getuid() === 0) chownSync(path, 1234, 5678);
  chmodSync(path, 0o640);
  utimesSync(path, 1e9, 1.5e9);
  const factsOf = (file) => (({ mode, uid, gid, mtimeMs }) => ({ mode, uid, gid, mtimeMs }))(statSync(file));
  const facts = factsOf(path);

  const { status, stderr } = box.run(['compress', 'logs', '--name', '*.log']);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/Compressed 2 files from 3.1M to \S+K, which won 3.0M/),
  ]);
  expect(Object.keys(box.tree()).sort()).toEqual([
    'logs/a.log.gz',
    'logs/notes.txt',
    'logs/old/raw\udcff.log.gz',
  ]);
  expect(String(gunzipSync(readFileSync(`${path}.gz`)))).toBe(LOG);
  expect(factsOf(`${path}.gz`)).toEqual(facts);

  expect(box.run(['decompress', 'logs']).status).toBe(0);
  expect(box.tree()).toEqual(TREE);
  expect(factsOf(path)).toEqual(facts);
});

test('a dry run lists the files, and --read-only refuses', () => {
  const box = createSandbox(TREE);
  const dry = box.run(['compress', 'logs', '--name', 'a.*', '--dry-run']);
  expect(dry).toMatchObject({
    status: 0,
    stdout: `${box.path('logs/a.log')}\n`,
    stderr: 'purser: Would compress 1 file, 3.1M.\n',
  });
  expect(box.run(['--read-only', 'compress', 'logs'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--read-only'),
  });
  expect(box.tree()).toEqual(TREE);
});

test('overwrites nothing, in either direction', () => {
  const box = createSandbox({ a: LOG, 'a.gz': gzipSync('older') });
  const before = box.tree('.', 'base64');
  for (const args of [
    ['compress', 'a'],
    ['decompress', 'a.gz'],
  ]) {
    expect(box.run(args)).toMatchObject({ status: 1, stderr: expect.stringContaining('exists') });
  }
  expect(box.tree('.', 'base64')).toEqual(before);
});

test('refuses the whole home folder, the mode none, and a missing program', () => {
  const box = createSandbox(TREE);
  expect(box.run(['compress', '.'], { env: { HOME: box.root } })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('home folder'),
  });
  expect(box.run(['compress', 'logs', '--mode', 'none']).status).toBe(2);
  expect(box.run(['compress', 'logs', '--format', 'xz'], { env: { PATH: box.home } }).stderr).toMatch(
    'xz-utils',
  );
  expect(box.tree()).toEqual(TREE);
});

test('a playlist follows its files, and a .tgz becomes a .tar', () => {
  const box = createSandbox({ 'a.tgz': gzipSync('x'), 'list.m3u': 'a.tgz\n' });
  expect(box.run(['decompress', 'list.m3u/']).status).toBe(0);
  expect(box.tree()).toEqual({ 'a.tar': 'x', 'list.m3u': expect.stringMatching(/a\.tar\n/) });
});

test('works inside a vault', async () => {
  const box = createSandbox();
  await makeVault(box.path('safe.cdb'), { 'a.log': LOG });
  expect(box.run(['compress', 'safe.cdb/']).status).toBe(0);
  expect(box.run(['ls', 'safe.cdb/']).stdout).toBe('a.log.gz\n');
  expect(box.run(['cat', '-z', 'safe.cdb/a.log.gz']).stdout).toBe(LOG);
});
