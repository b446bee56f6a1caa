// Enough files for the addon to take them together. Everything here holds without it too.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { UNKNOWN_TRAITS } from '../../../../services/devices/traits.ts';
import { attemptBatch, modeOn, step } from '../../../../services/operations/wipe/batch.ts';
import { eraseCalls } from '../../../../services/system/native/erase-calls.ts';
import { fileCalls } from '../../../../services/system/native/file-calls.ts';
import { AWKWARD_NAMES } from '../../../support/files.js';
import { createSandbox } from '../../../support/sandbox.js';
import { systemError } from '../../../support/system-calls.js';
import { causes, manyFiles } from '../../../support/transfer.js';
import { ALIAS, setUpWiping, until, wrapFile, wrapNative } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

const TREE = { ...manyFiles('d/a', 25), ...manyFiles('d/b', 25) };

function holdOpen(paths) {
  const descriptors = paths.map((path) => fs.openSync(path, 'r'));
  onTestFinished(() => descriptors.forEach(fs.closeSync));
  return () =>
    descriptors.map((descriptor) => {
      const content = Buffer.alloc(8192);
      return content.subarray(0, fs.readSync(descriptor, content, 0, content.length, 0));
    });
}

test('each pass is on every file of a batch, across folders, when it is synced', async () => {
  const { sandbox, wipe } = setUpWiping(TREE);
  const contents = holdOpen(Object.keys(TREE).map(sandbox.path));
  const synced = [];
  function look(proceed) {
    const kinds = new Set(contents().map((content) => `${content.length} ${content.toString('hex', 0, 8)}`));
    synced.push(kinds.size === 1 ? [...kinds][0] : `${kinds.size} kinds`);
    return proceed();
  }
  const job = wipe(['d'], { mode: 'fips' });
  if (fileCalls()) wrapNative('syncFileSystem', look);
  else wrapFile('datasync', (proceed) => (contents()[0].length > 100 ? look(proceed) : proceed()));
  expect([(await job).problems, sandbox.tree()]).toEqual([[], {}]);
  // On a busy machine, a slow sync of the file system gives way to one for each file.
  const passes = [`4096 ${'ff'.repeat(8)}`, `4096 ${'00'.repeat(8)}`, '50 kinds'];
  expect(fileCalls() ? synced : [...new Set(synced)]).toEqual(passes.slice(0, Math.max(1, synced.length)));
  expect(Buffer.concat(contents())).toHaveLength(0);
});

test.each(['unlink', 'simple'])('%s spares what was replaced, and what has another name', async (mode) => {
  const awkward = Object.fromEntries(AWKWARD_NAMES.map((name) => [`d/a/${name}`, 'text']));
  const { sandbox, job } = setUpWiping({
    ...TREE,
    ...awkward,
    other: 'mine',
    'd/a/link': { link: '../../keep' },
    keep: 'k',
  });
  const wipe = await job(['d'], { mode });
  const { ctimeMs } = fs.statSync(sandbox.path('d/b/f2'));
  await until(() => Date.now() > ctimeMs + 20);
  fs.renameSync(sandbox.path('other'), sandbox.path('d/a/f1'));
  fs.rmSync(sandbox.path('d/b/f2'));
  sandbox.write({ 'd/b/f2': 'anew' });
  fs.linkSync(sandbox.path('d/b/f3'), sandbox.path('linked'));
  fs.appendFileSync(sandbox.path('d/b/f4'), 'grown');
  expect(causes(await runToEnd(wipe)).match(/taken its place/g)).toHaveLength(2);
  expect(sandbox.tree()).toEqual({ 'd/a/f1': 'mine', 'd/b/f2': 'anew', linked: 'text 3', keep: 'k' });
});

test('a file whose sync fails gets no further pass and is named, and the others go', async () => {
  const { sandbox, wipe } = setUpWiping(TREE);
  const { ino } = fs.statSync(sandbox.path('d/b/f7'));
  const isTheOne = (descriptor) => fs.fstatSync(descriptor).ino === ino;
  if (eraseCalls()) {
    wrapNative('writeBackEach', (proceed, descriptors, results) => {
      results[descriptors.findIndex(isTheOne)] = -5;
      return proceed();
    });
  }
  wrapFile('datasync', function (proceed) {
    return isTheOne(this.fd) ? Promise.reject(systemError('EIO')) : proceed();
  });
  const task = await wipe(['d'], { mode: 'fips' });
  const [leftover, ...others] = fs.readdirSync(sandbox.path('d/b'));
  expect([leftover, others, causes(task)]).toEqual([
    expect.stringMatching(ALIAS),
    [],
    expect.stringContaining(leftover),
  ]);
  expect(fs.readFileSync(sandbox.path(`d/b/${leftover}`))).toEqual(Buffer.alloc(4096, 0xff));
});

test('a low limit of open files only makes it slower', () => {
  const box = createSandbox(manyFiles('d', 150));
  const args = ['-c', 'ulimit -n 100 && exec "$@"', 'sh', process.execPath, box.bin, 'wipe', '--yes', 'd'];
  const { status, stderr } = spawnSync('sh', args, { cwd: box.root, env: box.env, encoding: 'utf8' });
  expect([status, stderr, box.tree()]).toEqual([0, '', {}]);
});

test.runIf(fileCalls())('the holes of a huge sparse file are not read', async () => {
  const { sandbox, wipe } = setUpWiping({ sparse: 'head' });
  fs.truncateSync(sandbox.path('sparse'), 200e9);
  fs.appendFileSync(sandbox.path('sparse'), 'tail');
  let written = 0;
  wrapFile('read', () => Promise.reject(systemError('EIO')));
  wrapFile('write', (proceed, _buffer, _offset, length) => {
    written += length;
    return proceed();
  });
  expect([(await wipe(['sparse'])).problems, written, sandbox.tree()]).toEqual([[], 8192, {}]);
});

test('a step makes no call once every entry has failed', async () => {
  const call = vi.fn(async () => []);
  await step([{ entry: { state: 'whole' }, error: systemError('EIO') }], call);
  expect(call).not.toHaveBeenCalled();
});

test('nobody is asked about the failures of a batch that was cancelled', async () => {
  const { reason } = AbortSignal.abort();
  const control = { checkpoint: async () => {}, attempt: vi.fn() };
  const batch = [{ error: systemError('EIO') }, { error: reason }];
  await expect(attemptBatch(control, batch, async () => {})).rejects.toBe(reason);
  expect(control.attempt).not.toHaveBeenCalled();
});

test('where overwriting does no good, a default of "none" still removes nothing', () => {
  const modes = ['simple', 'none'].map((mode) => modeOn(UNKNOWN_TRAITS, { mode, isDefaultMode: true }));
  expect(modes).toEqual(['unlink', 'none']);
});
