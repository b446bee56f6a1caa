import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { buildTar } from '../../support/archives.js';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

const LOG = `${'all is well\n'.repeat(1000)}connection refused\n`;
const LOGS = { 'a.log': LOG, 'a.log.1.gz': gzipSync(LOG), 'b.log.gz': gzipSync('quiet\n'), 'plain.gz': LOG };

test('cat --decompress goes by content, and prints other files as they are', () => {
  const box = createSandbox({ ...LOGS, nameless: gzipSync('x'), empty: '' });
  const { stdout, status } = box.run(['cat', '--decompress', 'a.log.1.gz', 'plain.gz', 'nameless', 'empty']);
  expect([status, stdout]).toEqual([0, `${LOG}${LOG}x`]);
  expect(box.run(['cat', 'nameless']).bytes).toEqual(gzipSync('x'));
});

test('cat --decompress gives what precedes the damage, and an error', () => {
  const box = createSandbox({ 'cut.gz': gzipSync(LOG).subarray(0, -8) });
  expect(box.run(['cat', '-z', 'cut.gz'])).toMatchObject({
    status: 1,
    stdout: LOG,
    stderr: expect.stringMatching(/cut.gz: .*cut off/),
  });
});

test.each(['.', 'logs.tar/', 'safe.cdb/'])(
  'find looks into compressed files in %s when asked, and else counts them',
  async (where) => {
    const box = createSandbox(
      where === 'logs.tar/' ? { 'logs.tar': buildTar(LOGS) } : where === '.' ? LOGS : {},
    );
    if (where === 'safe.cdb/') await makeVault(box.path('safe.cdb'), LOGS);
    const find = (...more) => {
      const { stdout, stderr, status } = box.run(['find', where, '--contains', 'REFUSED', ...more]);
      return [status, stdout.match(/[^/\n]+$/gm), stderr];
    };
    expect(find()).toEqual([
      0,
      ['a.log', 'plain.gz'],
      expect.stringContaining('Did not look into 2 compressed files'),
    ]);
    expect(find('--decompress')).toEqual([0, ['a.log', 'a.log.1.gz', 'plain.gz'], '']);
  },
);

test('a damaged file matches by what precedes the damage, and else is reported', () => {
  const box = createSandbox({ 'cut.gz': gzipSync(LOG).subarray(0, -8) });
  expect(box.run(['find', '--contains', 'refused', '--decompress']).stdout).toBe('./cut.gz\n');
  expect(box.run(['find', '--contains', 'absent', '--decompress'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('cut off'),
  });
});

test('the rule chooses for a wipe too, and is no rule by itself', () => {
  const box = createSandbox(LOGS);
  expect(box.run(['wipe', '.', '--decompress', '--yes']).status).toBe(2);
  expect(box.run(['wipe', '.', '--contains', 'refused', '--decompress', '--yes']).status).toBe(0);
  expect(Object.keys(box.tree())).toEqual(['b.log.gz']);
});
