import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readdirSync, readFileSync, statfsSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { writePass } from '../../services/devices/disk/overwrite.ts';
import { fileCalls } from '../../services/system/native/file-calls.ts';
import { startPurser } from '../support/commander.js';
import { CAN_MOUNT, mount, mountBind, mountImage, mountTmpfs } from '../support/mounts.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { createGate } from '../support/wiping.js';

const freeBlocks = (folder) => statfsSync(folder).bavail;

/** Home, the temporary folder and the files all lie on one file system that has not a byte left. */
function onFullDisk() {
  const sandbox = createSandbox({ 'disk/': '' });
  mountTmpfs(sandbox.path('disk'));
  sandbox.write({ 'disk/home/': '', 'disk/tmp/': '', 'disk/logs/keep': 'k' });
  expect(() => writeFileSync(sandbox.path('disk/logs/huge.log'), Buffer.alloc(9 << 20, 1))).toThrow('ENOSPC');
  expect(freeBlocks(sandbox.path('disk'))).toBe(0);
  return { sandbox, env: { HOME: sandbox.path('disk/home'), TMPDIR: sandbox.path('disk/tmp') } };
}

describe.runIf(CAN_MOUNT)('on real mounts', () => {
  test('the commander starts, browses and wipes on a full disk', async () => {
    const { sandbox, env } = onFullDisk();
    const session = startPurser(sandbox, ['disk'], { env });
    await session.waitFor(/logs[\s\S]*0B free/);
    session.send('g', 'logs', KEYS.enter);
    await session.waitFor('huge.log');
    session.send(KEYS.home, 'w');
    await session.waitFor('cannot be undone');
    await session.confirm();
    await session.waitFor('without a journal');
    expect(sandbox.tree('disk/logs')).toEqual({ keep: 'k' });
    expect(freeBlocks(sandbox.path('disk'))).toBeGreaterThan(1000);
  });

  test('so does the command line', () => {
    const { sandbox, env } = onFullDisk();
    const { status, stderr } = sandbox.run(['wipe', '--yes', 'disk/logs/huge.log'], { env });
    expect([status, stderr]).toEqual([0, expect.stringContaining('without a journal')]);
    expect(sandbox.tree('disk/logs')).toEqual({ keep: 'k' });
  });

  test('a wipe enters neither another file system nor a bind mount of its own', () => {
    const sandbox = createSandbox({ 'd/a': 'a', 'd/other/': '', 'd/bound/': '', 'elsewhere/c': 'c' });
    mountTmpfs(sandbox.path('d/other'));
    mountBind(sandbox.path('elsewhere'), sandbox.path('d/bound'));
    sandbox.write({ 'd/other/b': 'b' });
    const { status, stderr } = sandbox.run(['wipe', '--yes', 'd']);
    expect([status, stderr.match(/is mounted here/g).length]).toEqual([1, 2]);
    expect(sandbox.tree()).toEqual({ 'd/other/b': 'b', 'd/bound/c': 'c', 'elsewhere/c': 'c' });
  });

  test.runIf(fileCalls())('a long pass reaches the disk, and leaves only its end in the cache', async () => {
    const [size, sandbox] = [100 << 20, createSandbox({ 'disk/': '' })];
    mountImage('ext4', sandbox.path('disk'));
    const path = sandbox.path('disk/large');
    writeFileSync(path, Buffer.alloc(size, 'secret'));
    const file = await open(path, 'r+');
    const pace = { pauseMs: 0, async checkpoint() {}, onBytes() {} };
    await writePass(file, [{ start: 0, end: size }], [7], pace).finally(() => file.close());

    const fetched = () => Number(/^read_bytes: (\d+)/m.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
    const before = fetched();
    expect(readFileSync(path).equals(Buffer.alloc(size, 7))).toBe(true);
    expect(fetched() - before).toBeGreaterThan(0.8 * size);
  });

  test('a wipe of free space covers all of it, and leaves nothing even when killed', async () => {
    const sandbox = createSandbox({ 'disk/': '' });
    const disk = sandbox.path('disk');
    mountTmpfs(disk);
    const free = freeBlocks(disk);
    expect(sandbox.run(['wipe', '--free-space', disk])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('8.0M'),
    });

    const gate = createGate(sandbox);
    const child = spawn(process.execPath, [sandbox.bin, 'wipe', '--free-space', disk], {
      env: { ...sandbox.env, ...gate.env },
    });
    await gate.reached();
    expect(freeBlocks(disk)).toBeLessThan(free);
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect([readdirSync(disk), freeBlocks(disk)]).toEqual([[], free]);
  });

  test("ext4's own blocks hold no wiped file, and after a wipe of free space a removed one only in its reserve", ({
    skip,
  }) => {
    const sandbox = createSandbox({ 'disk/': '' });
    const [image, disk] = [sandbox.path('image'), sandbox.path('disk')];
    execFileSync('mkfs.ext4', ['-q', image, '16M'], { stdio: 'ignore' });
    if (spawnSync('losetup', ['--find']).status !== 0) skip('there is no loop device');
    mount(disk, '-o', 'loop', image);
    const inImage = () => {
      execFileSync('sync', ['-f', disk]);
      return ['WIPED-TEXT', 'REMOVED-TEXT'].filter((text) => readFileSync(image).includes(text));
    };
    sandbox.write({
      'disk/wiped': 'WIPED-TEXT'.repeat(5000),
      'disk/removed': 'REMOVED-TEXT'.repeat(500_000),
    });
    expect(inImage()).toEqual(['WIPED-TEXT', 'REMOVED-TEXT']);
    sandbox.run(['wipe', '--yes', 'disk/wiped']);
    sandbox.run(['wipe', '--yes', '--mode', 'unlink', 'disk/removed']);
    expect(inImage()).toEqual(['REMOVED-TEXT']);
    const { status, stderr } = sandbox.run(['wipe', '--free-space', 'disk', '--mode', 'simple']);
    const reserved = 1024 * Number(/did not hand out (\d+)K/.exec(stderr)[1]);
    const left = (readFileSync(image, 'latin1').split('REMOVED-TEXT').length - 1) * 'REMOVED-TEXT'.length;
    expect([status, left <= reserved]).toEqual([0, true]);
  });
});

describe.runIf(CAN_MOUNT).each(['', '0'])('with PURSER_NATIVE=%j', (PURSER_NATIVE) => {
  const SECRET = 'SECRET-TEXT';

  function onImage(type) {
    const box = createSandbox();
    const image = mountImage(type, box.path('m'));
    const clone = (from, to) => execFileSync('cp', ['--reflink=always', box.path(from), box.path(to)]);
    const inImage = (text) =>
      execFileSync('sync', ['-f', box.path('m')]) && readFileSync(image).includes(text);
    return {
      box,
      clone,
      inImage,
      wipe: (...args) => box.run(['wipe', '--yes', ...args], { env: { PURSER_NATIVE } }),
    };
  }

  test.each(['ext4', 'xfs'])('nothing of many small files, or of their clones, is left in %s', (type) => {
    const { box, clone, inImage, wipe } = onImage(type);
    for (let index = 0; index < 90; index++)
      box.write({ [`m/d/${index % 3}/${index}`]: SECRET.repeat(1 + index * 9) });
    for (let index = 0; type === 'xfs' && index < 60; index += 3)
      clone(`m/d/0/${index}`, `m/d/2/clone${index}`);
    expect(inImage(SECRET)).toBe(true);
    expect(wipe('m/d')).toMatchObject({ status: 0, stderr: '' });
    expect(inImage(SECRET)).toBe(false);
  });

  test.runIf(PURSER_NATIVE === '')(
    'on XFS, blocks shared with a copy that stays are reported, and the rest goes',
    () => {
      const { box, clone, inImage, wipe } = onImage('xfs');
      const common = 'c'.repeat(64 << 10);
      box.write({ 'm/chosen': common });
      clone('m/chosen', 'm/copy');
      appendFileSync(box.path('m/chosen'), SECRET.repeat(9000));
      expect(inImage(SECRET)).toBe(true);
      expect(wipe('m/chosen')).toMatchObject({
        status: 0,
        stderr: expect.stringMatching(/m\/chosen: It shared blocks/),
      });
      expect([inImage(SECRET), box.tree('m')]).toEqual([false, { copy: common }]);
    },
  );
});
