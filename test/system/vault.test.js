import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createSandbox } from '../support/sandbox.js';
import { seededRandom } from '../support/simulated-disk.js';
import { makeVault } from '../support/vault.js';

const failure = (text) => ({ status: 1, stderr: expect.stringContaining(text) });

async function onSmallDisk() {
  const box = createSandbox({ 'disk/': '', 'b.txt': 'beta', 'huge.jpg': seededRandom(1).bytes(5 << 20) });
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', box.path('disk')]);
  onTestFinished(() => void spawnSync('umount', ['--lazy', box.path('disk')]));
  await makeVault(box.path('disk/safe.cdb'), { 'a.txt': 'alpha', 'old.jpg': seededRandom(2).bytes(1 << 20) });
  return box;
}

describe.runIf(process.getuid() === 0)('on real mounts', () => {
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
