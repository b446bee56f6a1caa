import { closeSync, openSync, statSync, truncateSync, writeSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseWipeMode, passCount } from '../../../../services/base/wiping/modes.ts';
import { DEFAULT_CONFIG } from '../../../../services/system/config/config.ts';
import { systemError } from '../../../support/system-calls.js';
import { observe, setUpWiping, wrapFile } from '../../../support/wiping.js';

const MIB = 1024 * 1024;

/** The pattern that fills all of `content`, in hex, or 'random'. */
function patternOf(content) {
  for (const length of [1, 3]) {
    const unit = content.subarray(0, length);
    if (content.equals(Buffer.alloc(content.length, unit))) return unit.toString('hex');
  }
  return gzipSync(content, { level: 1 }).length >= content.length ? 'random' : 'mixed';
}

async function watchWipe(mode, size = 5000, options = undefined) {
  const { sandbox, wipe } = setUpWiping({ secret: 's'.repeat(size) }, options);
  const { blksize } = statSync(sandbox.path('secret'));
  const seen = observe(sandbox.path('secret'));
  const task = await wipe(['secret'], { mode });
  expect(task.problems).toEqual([]);
  return { ...seen, sandbox, task, blksize, patterns: seen.synced.map(patternOf) };
}

const random = (count) => Array(count).fill('random');

test.each([
  ['simple', random(1)],
  ['fips', ['ff', '00', 'random']],
  ['schneier', ['ff', '00', ...random(7)]],
])('%s writes each pass to the end of the last block, syncs it, and truncates', async (mode, expected) => {
  const { patterns, calls, synced, size, sandbox, task, blksize } = await watchWipe(mode);
  expect(patterns).toEqual(expected);
  expect(calls).toEqual([...expected.flatMap(() => ['write', 'datasync']), 'truncate']);
  for (const content of synced) expect(content.length).toBe(Math.ceil(5000 / blksize) * blksize);
  expect(new Set(synced.map((content) => content.toString('hex'))).size).toBe(passCount(mode));
  expect([size(), sandbox.tree()]).toEqual([0, {}]);
  const bytes = 5000 * expected.length;
  expect(task.progress).toEqual({
    files: 1,
    totalFiles: 1,
    bytes,
    totalBytes: bytes,
    passes: expected.length,
  });
});

test('gutmann shuffles its 27 patterns between four random passes and four more', async () => {
  const { patterns } = await watchWipe('gutmann');
  const twice = ['924924', '492492', '249249'];
  const repeated = [...'0123456789abcdef'].map((digit) => digit + digit);
  const expected = ['55', 'aa', ...twice, ...twice, ...repeated, '6db6db', 'b6db6d', 'db6db6'];
  expect(patterns).toHaveLength(passCount('gutmann'));
  expect([...patterns.slice(0, 4), ...patterns.slice(31)]).toEqual(random(8));
  expect(patterns.slice(4, 31).toSorted()).toEqual(expected.toSorted());
  expect((await watchWipe('gutmann')).patterns).not.toEqual(patterns);
});

test('a file of several buffers gets whole passes, with no random buffer used twice', async () => {
  const { patterns, synced } = await watchWipe('fips', 9 * MIB + 1);
  expect(patterns).toEqual(['ff', '00', 'random']);
  const heads = [0, 4, 8].map((at) => synced[2].toString('hex', at * MIB, at * MIB + 16));
  expect(new Set(heads).size).toBe(3);
});

test('short writes are carried on, and keep the phase of a pattern', async () => {
  wrapFile('write', function (_, buffer, offset, length, position) {
    return { bytesWritten: writeSync(this.fd, buffer, offset, Math.min(length, 1000), position) };
  });
  expect((await watchWipe('gutmann')).patterns).not.toContain('mixed');
});

test('unlink writes nothing, and none does nothing', async () => {
  const unlinked = await watchWipe('unlink');
  expect([unlinked.calls, unlinked.size(), unlinked.sandbox.tree()]).toEqual([[], 5000, {}]);
  expect((await watchWipe('none', 3)).sandbox.tree()).toEqual({ secret: 'sss' });
});

test('aliases name their modes', () => {
  const modes = ['general', 'paranoid', 'securest', 'default'].map((name) => parseWipeMode(name, 'simple'));
  expect(modes).toEqual(['fips', 'schneier', 'gutmann', 'simple']);
});

test('pauses after each pass when configured to', async () => {
  const config = { ...DEFAULT_CONFIG, wipe: { mode: 'fips', pause_ms: 100 } };
  const { task } = await watchWipe('fips', 10, { config });
  expect(task.elapsedMs).toBeGreaterThanOrEqual(290);
});

test("overwrites a sparse file's data and leaves its holes", async ({ skip }) => {
  const { sandbox, wipe } = setUpWiping({ sparse: 'head' });
  const path = sandbox.path('sparse');
  truncateSync(path, 16 * MIB);
  const fd = openSync(path, 'r+');
  writeSync(fd, 'middle', 5 * MIB - 3);
  closeSync(fd);
  const { blocks } = statSync(path);
  if (blocks * 512 > MIB) skip('this file system has no holes');
  const seen = observe(path);
  await wipe(['sparse'], { mode: 'fips' });
  const expected = Buffer.alloc(16 * MIB)
    .fill(0xff, 0, 4096)
    .fill(0xff, 5 * MIB - 4096, 5 * MIB + 4096);
  expect(seen.synced[0].equals(expected)).toBe(true);
  expect(seen.blocks).toEqual([blocks, blocks, blocks]);
});

test('a failed sync stops the wipe before the next pass', async () => {
  const { sandbox, wipe } = setUpWiping({ secret: 'text' });
  const seen = observe(sandbox.path('secret'));
  wrapFile('datasync', (proceed) => (seen.calls.length > 0 ? Promise.reject(systemError('EIO')) : proceed()));
  expect((await wipe(['secret'], { mode: 'fips' })).status).toBe('failed');
  expect(seen.calls).toEqual(['write']);
});
