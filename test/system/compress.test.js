import { execFileSync } from 'node:child_process';
import {
  linkSync,
  readdirSync,
  readFileSync,
  statfsSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { describe, expect, test } from 'vitest';
import { noise } from '../support/archives.js';
import { CAN_MOUNT, mountImage, mountSshfs, mountTmpfs } from '../support/mounts.js';
import { KINDS_OF_SERVER, withServer } from '../support/remote.js';
import { createSandbox } from '../support/sandbox.js';

/** Shrinks to a little over half. */
const logOf = (length, seed) => noise(length / 2, seed).toString('hex');
const LOG = logOf(400_000);
const tool = (box, program, ...args) =>
  execFileSync(program, args, { cwd: box.root, encoding: 'utf8', maxBuffer: 2 ** 26 });

test.each([
  ['gz', 'gzip'],
  ['zst', 'zstd'],
  ['xz', 'xz'],
])('%s is what %s reads', (format, program) => {
  const box = createSandbox({ 'a.log': LOG });
  expect(box.run(['compress', 'a.log', '--format', format]).status).toBe(0);
  expect(tool(box, program, '-dc', `a.log.${format}`)).toBe(LOG);
  expect(box.run(['decompress', `a.log.${format}`]).status).toBe(0);
  expect(box.tree()).toEqual({ 'a.log': LOG });
});

test.each([
  ['bz2', 'bzip2'],
  ['lz4', 'lz4'],
  ['xz', 'xz'],
  ['zst', 'zstd'],
])('%s is decompressed, unless other bytes follow it', (ending, program) => {
  const packed = execFileSync(program, ['-c'], { input: LOG });
  const box = createSandbox({
    [`a.${ending}`]: packed,
    [`b.${ending}`]: Buffer.concat([packed, Buffer.from('a signature')]),
  });
  expect(box.run(['decompress', '.']).status).toBe(1);
  expect(box.tree()).toEqual({ a: LOG, [`b.${ending}`]: expect.any(String) });
});

test('an ACL and extended attributes are kept, or else the file is', () => {
  const box = createSandbox({ 'a.log': LOG });
  tool(box, 'setfacl', '-m', 'u:1234:rw,g::-', 'a.log');
  tool(box, 'setfattr', '-n', 'user.origin', '-v', 'here', 'a.log');
  const factsOf = (name) => tool(box, 'getfattr', '-d', '-m', '-', name).split('\n').slice(1).sort();
  const facts = factsOf('a.log');
  expect(box.run(['compress', 'a.log'], { env: { PURSER_NATIVE: '0' } })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('ACL'),
  });
  expect(box.tree()).toEqual({ 'a.log': LOG });
  expect(box.run(['compress', 'a.log']).status).toBe(0);
  expect(factsOf('a.log.gz')).toEqual(facts);
});

test('a sparse file is measured without its holes', () => {
  const box = createSandbox({ image: noise(8192) });
  truncateSync(box.path('image'), 30e6);
  expect(box.run(['compress', 'image'])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('would not shrink'),
  });
  expect(readdirSync(box.root)).toEqual(['image']);
});

test.each(KINDS_OF_SERVER)(
  'on a server %s, files are compressed, searched and decompressed',
  async (_, options) => {
    const box = await withServer({ 'srv/a.log': `${LOG}needle` }, options);
    utimesSync(box.path('srv/a.log'), 1e9, 1e9);
    expect(box.run(['compress', box.url('srv'), '--format', 'xz'])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Compressed 1 file'),
    });
    expect(readdirSync(box.path('srv'))).toEqual(['a.log.xz']);
    expect(box.run(['find', box.url('srv'), '--contains', 'needle', '--decompress']).stdout).toMatch(
      'a.log.xz',
    );
    expect(box.run(['decompress', box.url('srv')]).status).toBe(0);
    expect(box.tree('srv')).toEqual({ 'a.log': `${LOG}needle` });
  },
);

describe.runIf(CAN_MOUNT)('on', () => {
  test('sshfs, another name keeps its content, and a file that has just changed stays', async () => {
    const box = createSandbox({ 'served/logs/old.log': LOG, 'served/logs/new.log': LOG });
    linkSync(box.path('served/logs/old.log'), box.path('served/twin'));
    utimesSync(box.path('served/logs/old.log'), 1e9, 1e9);
    await mountSshfs(box.path('served'), box.path('mount'));
    const { status, stderr } = box.run(['compress', 'mount/logs']);
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/last 10 minutes.*new.log[\s\S]*Hard links do not show/),
    ]);
    expect(readdirSync(box.path('served/logs'))).toEqual(['new.log', 'old.log.gz']);
    expect(readFileSync(box.path('served/twin'), 'utf8')).toBe(LOG);
    expect(box.run(['decompress', 'mount/logs']).status).toBe(0);
    expect(box.tree('served/logs')).toEqual({ 'new.log': LOG, 'old.log': LOG });
  });

  test.each(['exfat', 'btrfs'])('%s, files go there and back', (type) => {
    const box = createSandbox();
    mountImage(type, box.path('mount'));
    box.write({ 'mount/a.log': LOG, 'mount/d/b.log': LOG });
    expect(box.run(['compress', 'mount']).status).toBe(0);
    expect(Object.keys(box.tree('mount')).sort()).toEqual(['a.log.gz', 'd/b.log.gz']);
    expect(box.run(['decompress', 'mount']).status).toBe(0);
    expect(box.tree('mount')).toEqual({ 'a.log': LOG, 'd/b.log': LOG });
  });

  test('exFAT, a name that is taken in another case is not overwritten', () => {
    const box = createSandbox();
    mountImage('exfat', box.path('mount'));
    const tree = { 'mount/a.log': LOG, 'mount/A.LOG.GZ': 'older' };
    box.write(tree);
    expect(box.run(['compress', 'mount/a.log']).status).toBe(1);
    expect(box.tree('mount')).toEqual({ 'a.log': LOG, 'A.LOG.GZ': 'older' });
  });

  function fillUpTo(box, free) {
    const { bavail, bsize } = statfsSync(box.path('mount'));
    writeFileSync(box.path('mount/filler'), Buffer.alloc(bavail * bsize - free));
  }

  test('a full disk, the original stays and no part is left', () => {
    const box = createSandbox();
    mountTmpfs(box.path('mount'));
    box.write({ 'mount/logs/a.log': LOG });
    fillUpTo(box, 40_960);
    expect(box.run(['compress', 'mount/logs'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No space'),
    });
    expect(box.tree('mount/logs')).toEqual({ 'a.log': LOG });
  });

  test.each([
    [400_000, 6],
    [1_200_000, 4],
  ])('a nearly full disk, each file of %i bytes makes room for the next', (size, count) => {
    const box = createSandbox();
    mountTmpfs(box.path('mount'));
    const logs = Object.fromEntries(
      Array.from({ length: count }, (_, index) => [`mount/logs/${index}`, logOf(size, index)]),
    );
    box.write(logs);
    fillUpTo(box, Math.ceil((size * 0.7) / 4096) * 4096);
    expect(box.run(['compress', 'mount/logs'])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining(`Compressed ${count} files`),
    });
    for (const [name, log] of Object.entries(logs)) expect(tool(box, 'gzip', '-dc', `${name}.gz`)).toBe(log);
  });
});
