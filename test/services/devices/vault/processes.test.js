import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  existsSync,
  linkSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { createSandbox, PASSWORD } from '../../../support/sandbox.js';
import { seededRandom } from '../../../support/simulated-disk.js';
import { makeVault } from '../../../support/vault.js';
import { readVault } from '../../../support/vault-reader.js';
import { openWorkspace } from '../../../support/workspace.js';

const LOCK = '.safe.cdb.lock';
const OTHER_BOOT = '00000000-0000-4000-8000-000000000000';
const DUMP = Buffer.concat([Buffer.from('a secret row'), seededRandom(3).bytes(5_000_000)]);
const PUT = ['cp', 'b.txt', 'safe.cdb/'];
const failure = (text) => ({ status: 1, stderr: expect.stringContaining(text) });
const entriesIn = (box) => readVault(readFileSync(box.path('safe.cdb')), { password: PASSWORD }).entries;

async function withVault(options) {
  const box = createSandbox({ 'b.txt': 'beta' }, options);
  await makeVault(box.path('safe.cdb'), { 'a.txt': 'alpha' });
  return box;
}

/** `purser cp -`, in the middle of its file, with megabytes of it in the vault. */
async function startWriter(box) {
  const env = { ...box.env, PURSER_PASSWORD_FILE: box.passwordFile };
  const child = spawn(process.execPath, [box.bin, 'cp', '-', 'safe.cdb/dump'], { cwd: box.root, env });
  const exited = once(child, 'exit');
  onTestFinished(() => void child.kill('SIGKILL'));
  await new Promise((resolve) => child.stdin.write(DUMP, resolve));
  await vi.waitUntil(() => statSync(box.path('safe.cdb')).size > 3_000_000, { timeout: 30_000 });
  return { child, exited };
}

test('a pipe streams in, and no plaintext reaches the disk', async () => {
  const box = await withVault();
  const { child, exited } = await startWriter(box);
  expect(readdirSync(box.root).sort()).toEqual([LOCK, 'b.txt', 'safe.cdb']);
  expect([box.env.TMPDIR, box.home].flatMap((folder) => readdirSync(folder))).toEqual([]);
  child.stdin.end();
  expect(await exited).toEqual([0, null]);
  expect(readFileSync(box.path('safe.cdb')).includes('a secret row')).toBe(false);
  expect(entriesIn(box).dump.data.equals(DUMP)).toBe(true);
  expect(existsSync(box.path(LOCK))).toBe(false);
});

test('a second process can read but not write, also while the writer is suspended', async () => {
  const box = await withVault();
  const { child, exited } = await startWriter(box);
  child.kill('SIGSTOP');
  expect(box.run(['cat', 'safe.cdb/a.txt'])).toMatchObject({ status: 0, stdout: 'alpha' });
  expect(box.run(PUT)).toMatchObject(failure(`Process ${child.pid} is writing`));
  child.kill('SIGCONT');
  child.stdin.end();
  await exited;
  expect(box.run(PUT).status).toBe(0);
  expect(Object.keys(entriesIn(box))).toEqual(['a.txt', 'b.txt', 'dump']);
});

test.runIf(process.platform === 'linux')('the lock holds for another name of the file', async () => {
  const box = await withVault();
  linkSync(box.path('safe.cdb'), box.path('twin.cdb'));
  await startWriter(box);
  expect(box.run(['cp', 'b.txt', 'twin.cdb/'])).toMatchObject(failure('Another process is writing'));
});

test('a killed writer leaves the old state, and its lock and space are taken back', async () => {
  const box = await withVault();
  const { child, exited } = await startWriter(box);
  child.kill('SIGKILL');
  await exited;
  expect(existsSync(box.path(LOCK))).toBe(true);
  expect(box.run(PUT)).toMatchObject({ status: 0, stderr: '' });
  expect(Object.keys(entriesIn(box))).toEqual(['a.txt', 'b.txt']);
  expect(existsSync(box.path(LOCK))).toBe(false);
  expect(statSync(box.path('safe.cdb')).size).toBeLessThan(1_000_000);
});

test('a lock clears when its process id has been reused, but not when it is from another host', async () => {
  const box = await withVault();
  const lock = (host) => JSON.stringify({ version: 1, host, pid: process.pid, started: 'long ago' });
  box.write({ [LOCK]: lock('elsewhere.invalid') });
  expect(box.run(PUT)).toMatchObject(failure(`remove ${box.path(LOCK)}`));
  box.write({ [LOCK]: lock(hostname()) });
  expect(box.run(PUT).status).toBe(0);
});

test('a pipe under the name of the lock holds nobody up', async () => {
  const box = await withVault();
  execFileSync('mkfifo', [box.path(LOCK)]);
  expect(box.run(['cat', 'safe.cdb/a.txt'])).toMatchObject({ status: 0, stdout: 'alpha' });
});

test('an open vault follows another writer, and writes after it without losing its work', async () => {
  const box = await withVault();
  const { device } = await openWorkspace().resolve(box.path('safe.cdb/'));
  expect(await device.list('/')).toHaveLength(1);
  expect(box.run(PUT).status).toBe(0);
  expect(String(await collect(device.read('/b.txt')))).toBe('beta');
  await device.write('/c.txt', contentOf('gamma'));
  await device.flush([]);
  expect(Object.keys(entriesIn(box))).toEqual(['a.txt', 'b.txt', 'c.txt']);
});

test('a vault that may not be written opens for reading, and is left as it was', async () => {
  const box = await withVault({ unprivileged: true });
  if (box.user.uid) chownSync(box.path('safe.cdb'), box.user.uid, box.user.gid);
  chmodSync(box.path('safe.cdb'), 0o400);
  chmodSync(box.root, 0o555);
  const before = box.tree('.', 'latin1');
  expect(box.run(['cat', 'safe.cdb/a.txt'])).toMatchObject({ status: 0, stdout: 'alpha', stderr: '' });
  expect(box.run(['vault', 'verify', 'safe.cdb']).status).toBe(0);
  for (const args of [PUT, ['vault', 'compact', 'safe.cdb']])
    expect(box.run(args)).toMatchObject(failure('may not write'));
  expect(box.tree('.', 'latin1')).toEqual(before);
});

test('a vault inside a vault opens for reading', async () => {
  const box = await withVault();
  await makeVault(box.path('outer.cdb'), { 'inner.cdb': readFileSync(box.path('safe.cdb')) });
  expect(box.run(['cat', 'outer.cdb/inner.cdb/a.txt']).stdout).toBe('alpha');
  expect(box.run(['cp', 'b.txt', 'outer.cdb/inner.cdb/'])).toMatchObject(failure('lies inside a vault'));
});

test.runIf(process.platform === 'linux').each([
  ['another pid namespace', { namespaces: 'pid:[1]' }, false],
  ['another machine of this name', { started: `${OTHER_BOOT} 5`, machine: 'other', takenMs: 1 }, false],
  ['a clone of this machine that ran after it started', { started: `${OTHER_BOOT} 5` }, false],
  ['this machine before it started', { started: `${OTHER_BOOT} 5`, takenMs: 1 }, true],
  ['this very place', {}, true],
])('the lock of a process that cannot be found, from %s', async (_title, change, clears) => {
  const box = await withVault();
  const { child, exited } = await startWriter(box);
  child.kill('SIGKILL');
  await exited;
  const holder = JSON.parse(readFileSync(box.path(LOCK)));
  box.write({ [LOCK]: JSON.stringify({ ...holder, flocked: undefined, ...change }) });
  expect(box.run(PUT)).toMatchObject(clears ? { status: 0 } : failure(`remove ${box.path(LOCK)}`));
});

test('a lock file that stays empty clears, and one that is just being filled does not', async () => {
  const box = await withVault();
  const { device } = await openWorkspace().resolve(box.path('safe.cdb/'));
  box.write({ [LOCK]: '' });
  const adding = device.makeFolder('/folder');
  setTimeout(() => box.write({ [LOCK]: JSON.stringify({ host: 'elsewhere.invalid', pid: 1 }) }), 100);
  await expect(adding).rejects.toThrow('elsewhere.invalid');
  box.write({ [LOCK]: '' });
  expect(box.run(PUT).status).toBe(0);
});

test.each([
  ['its lock is removed', (box) => rmSync(box.path(LOCK)), 'The lock of this vault'],
  ['its lock is taken', (box) => box.write({ [LOCK]: 'theirs' }), 'The lock of this vault'],
  [
    'its file is replaced',
    (box) => {
      renameSync(box.path('safe.cdb'), box.path('aside'));
      box.write({ 'safe.cdb': readFileSync(box.path('aside')) });
    },
    'replaced',
  ],
])('a writer commits nothing once %s', async (_title, disturb, message) => {
  const box = await withVault();
  const workspace = openWorkspace();
  const { device } = await workspace.resolve(box.path('safe.cdb/'));
  await device.write('/c.txt', contentOf('gamma'));
  disturb(box);
  const lock = box.tree()[LOCK];
  await expect(device.flush([])).rejects.toThrow(message);
  await expect(workspace.closeAll()).rejects.toThrow(message);
  expect(Object.keys(entriesIn(box))).toEqual(['a.txt']);
  if (lock === 'theirs') expect(box.tree()[LOCK]).toBe(lock);
});
