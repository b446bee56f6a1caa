import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, linkSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { contentOf } from '../../services/base/files/content.ts';
import { CAN_MOUNT, mountImage, mountOverlay, mountSshfs, mountTmpfs } from '../support/mounts.js';
import { createSandbox, PASSWORD } from '../support/sandbox.js';
import { seededRandom } from '../support/simulated-disk.js';
import { makeVault } from '../support/vault.js';
import { readVault } from '../support/vault-reader.js';
import { openWorkspace } from '../support/workspace.js';

const failure = (text) => ({ status: 1, stderr: expect.stringContaining(text) });

async function onSmallDisk() {
  const box = createSandbox({ 'disk/': '', 'b.txt': 'beta', 'huge.jpg': seededRandom(1).bytes(5 << 20) });
  mountTmpfs(box.path('disk'), '4m');
  await makeVault(box.path('disk/safe.cdb'), { 'a.txt': 'alpha', 'old.jpg': seededRandom(2).bytes(1 << 20) });
  return box;
}

describe.runIf(CAN_MOUNT)('on real mounts', () => {
  test('a vault on read-only media opens for reading', async () => {
    const box = await onSmallDisk();
    execFileSync('mount', ['-o', 'remount,ro', box.path('disk')]);
    expect(box.run(['cat', 'disk/safe.cdb/a.txt'])).toMatchObject({ status: 0, stdout: 'alpha', stderr: '' });
    expect(box.run(['cp', 'b.txt', 'disk/safe.cdb/'])).toMatchObject(failure('read-only file system'));
  });

  test('a vault that fills its disk stays sound, and can be emptied when no byte is left', async () => {
    const box = await onSmallDisk();
    expect(box.run(['mv', 'huge.jpg', 'disk/safe.cdb/']).status).toBe(1);
    expect(box.tree()['huge.jpg']).toBeDefined();
    expect(() => writeFileSync(box.path('disk/filler'), Buffer.alloc(5 << 20))).toThrow('ENOSPC');
    for (const line of [
      'wipe --yes disk/safe.cdb/old.jpg',
      'vault compact disk/safe.cdb',
      'vault verify disk/safe.cdb',
    ])
      expect(box.run(line.split(' '))).toMatchObject({ status: 0 });
    expect(box.run(['ls', 'disk/safe.cdb/', '--json']).stdout.match(/"name":"[^"]*"/g)).toEqual([
      '"name":"a.txt"',
    ]);
    writeFileSync(box.path('disk/room'), Buffer.alloc(500_000));
  });
});

const DUMP = seededRandom(3).bytes(5_000_000);
const CONTAINER = ['unshare', '-npf', '--mount-proc', '--kill-child'];
const namesIn = (path) => Object.keys(readVault(readFileSync(path), { password: PASSWORD }).entries);
const optionsFor = (box) => ({ cwd: box.root, env: { ...box.env, PURSER_PASSWORD_FILE: box.passwordFile } });

function runIn(box, [program, ...prefix], line) {
  const args = [...prefix, process.execPath, box.bin, ...line.split(' ')];
  return spawnSync(program, args, { ...optionsFor(box), encoding: 'utf8' });
}

/** `purser cp -`, in the middle of its file. */
async function startWriter(box, vault, [program, ...prefix] = ['env']) {
  const args = [...prefix, process.execPath, box.bin, 'cp', '-', `${vault}/dump`];
  const child = spawn(program, args, optionsFor(box));
  const closed = once(child, 'close').then(([status]) => status);
  onTestFinished(() => child.kill('SIGKILL') && closed);
  child.stdin.on('error', () => {});
  for (const output of [child.stdout, child.stderr]) output.resume();
  await new Promise((resolve) => child.stdin.write(DUMP, resolve));
  await vi.waitUntil(() => statSync(box.path(vault)).size > 4_000_000, { timeout: 30_000 });
  return { finish: (rest) => child.stdin.end(rest) && closed, kill: () => child.kill('SIGKILL') && closed };
}

const MOUNTS = {
  'a local disk': (box) => box.write({ 'mnt/': '' }),
  exFAT: (box) => mountImage('exfat', box.path('mnt')),
  sshfs: (box) => mountSshfs(box.path('srv'), box.path('mnt')),
};

describe.runIf(CAN_MOUNT).each(Object.keys(MOUNTS))('on %s', (kind) => {
  async function withVault() {
    const box = createSandbox({ 'b.txt': 'beta' });
    await MOUNTS[kind](box);
    await makeVault(box.path('mnt/safe.cdb'), { 'a.txt': 'alpha' });
    return box;
  }

  test('a vault is made, filled, wiped, given new keys and salvaged', async () => {
    const box = createSandbox({ 'in/big.jpg': DUMP, 'in/tax/q?.txt': 'alpha', 'in/b.txt': 'beta' });
    await MOUNTS[kind](box);
    for (const line of [
      'vault create mnt/safe.cdb',
      'mv in mnt/safe.cdb/',
      'wipe --yes mnt/safe.cdb/in/big.jpg mnt/safe.cdb/in/tax',
      `vault rekey mnt/safe.cdb --new-password-file ${box.passwordFile}`,
      'vault verify mnt/safe.cdb',
      'vault salvage mnt/safe.cdb mnt/out',
    ])
      expect(box.run(line.split(' ')), line).toMatchObject({ status: 0 });
    expect(box.tree('mnt/out')).toMatchObject({ 'in/b.txt': 'beta' });
    expect(statSync(box.path('mnt/safe.cdb')).size).toBeLessThan(500_000);
    expect(existsSync(box.path('mnt/.safe.cdb.lock'))).toBe(false);
  });

  test.each([
    ['beside it', ['env'], ['env']],
    ['in a container', ['env'], CONTAINER],
    ['outside its container', CONTAINER, ['env']],
  ])('a writer shuts out another %s, but only while it lives', async (_title, first, second) => {
    const box = await withVault();
    const writer = await startWriter(box, 'mnt/safe.cdb', first);
    expect(runIn(box, second, 'mv b.txt mnt/safe.cdb/')).toMatchObject(failure('is writing'));
    expect(runIn(box, second, 'cat mnt/safe.cdb/a.txt').stdout).toBe('alpha');
    await writer.kill();
    expect(runIn(box, second, 'mv b.txt mnt/safe.cdb/')).toMatchObject({ status: 0 });
    expect(namesIn(box.path('mnt/safe.cdb'))).toEqual(['a.txt', 'b.txt']);
  });
});

describe.runIf(CAN_MOUNT)('two writers', () => {
  async function behindTwoMounts() {
    const box = createSandbox({ 'b.jpg': DUMP, 'srv/': '' });
    await makeVault(box.path('srv/safe.cdb'), { 'a.txt': 'alpha' });
    for (const folder of ['one', 'two']) await mountSshfs(box.path('srv'), box.path(folder));
    return box;
  }

  test('are kept apart where a container sees the file under another name', async () => {
    const box = createSandbox({ 'b.txt': 'beta' });
    linkSync(await makeVault(box.path('safe.cdb')), box.path('twin.cdb'));
    await startWriter(box, 'safe.cdb');
    expect(runIn(box, CONTAINER, 'mv b.txt twin.cdb/')).toMatchObject(failure('is writing'));
  });

  test('are kept apart by the lock file alone, and the one that loses it harms nothing', async () => {
    const box = await behindTwoMounts();
    const writer = await startWriter(box, 'one/safe.cdb');
    expect(runIn(box, CONTAINER, 'mv b.jpg two/safe.cdb/')).toMatchObject(failure('If that process is gone'));
    rmSync(box.path('two/.safe.cdb.lock'));
    box.write({ 'b.jpg': Buffer.concat([DUMP, DUMP]) });
    expect(runIn(box, CONTAINER, 'mv b.jpg two/safe.cdb/')).toMatchObject({ status: 0 });
    expect(await writer.finish(DUMP)).toBe(1);
    expect(namesIn(box.path('srv/safe.cdb'))).toEqual(['a.txt', 'b.jpg']);
  });

  test('that take turns through two caches lose nothing', async () => {
    const box = await behindTwoMounts();
    const workspace = openWorkspace();
    const { device } = await workspace.resolve(box.path('one/safe.cdb/'));
    await device.list('/');
    expect(box.run(['mv', 'b.jpg', 'two/safe.cdb/']).status).toBe(0);
    await device.write('/c.txt', contentOf('gamma'));
    await workspace.closeAll();
    expect(namesIn(box.path('srv/safe.cdb'))).toEqual(['a.txt', 'b.jpg', 'c.txt']);
  });

  test('of two vaults whose inode numbers differ only beyond 2^53 do not meet', async () => {
    const box = createSandbox({ 'b.txt': 'beta' });
    mountTmpfs(box.path('lower'));
    for (const name of ['one', 'two']) await makeVault(box.path(`lower/${name}.cdb`));
    mountOverlay(box.path('lower'), box.path('mnt'));
    expect(statSync(box.path('mnt/one.cdb')).ino).toBe(statSync(box.path('mnt/two.cdb')).ino);
    await startWriter(box, 'mnt/one.cdb');
    expect(box.run(['mv', 'b.txt', 'mnt/two.cdb/']).status).toBe(0);
    expect(namesIn(box.path('mnt/two.cdb'))).toEqual(['b.txt']);
  });
});
