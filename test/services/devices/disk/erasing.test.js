// What the erasers must do, and leave, when a call under them fails or a file is not the plain case.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  closeSync,
  linkSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { constants } from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { passCount } from '../../../../services/base/wiping/modes.ts';
import { createBulkCalls } from '../../../../services/devices/disk/erase-in-bulk.ts';
import { openEraser } from '../../../../services/devices/eraser.ts';
import { TRUSTED_TRAITS, UNKNOWN_TRAITS } from '../../../../services/devices/traits.ts';
import { eraseCalls, FACTS } from '../../../../services/system/native/erase-calls.ts';
import { BATCH, disk, MODE, setUpEraser } from '../../../support/erasing.js';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { wrapNative } from '../../../support/wiping.js';

const PASSES = passCount(MODE);

describe.runIf(eraseCalls())('a batch through the addon', () => {
  const EIO = -constants.errno.EIO;

  /** Gives the steps in order. The clock moves only by `syncMs`, and `failing` fails for its first file. */
  function watchSteps({ syncMs = 0, failing } = {}) {
    const steps = [];
    let now = 0;
    onTestFinished(() => void vi.restoreAllMocks());
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    vi.spyOn(eraseCalls(), 'syncFileSystem').mockImplementation(async () => {
      steps.push('syncFileSystem');
      now += syncMs;
      if (failing === 'syncFileSystem') throw systemError('EIO');
    });
    for (const name of ['writeEach', 'writeBackEach', 'syncEach']) {
      const original = eraseCalls()[name];
      vi.spyOn(eraseCalls(), name).mockImplementation(async (files, results, ...rest) => {
        steps.push(name === 'syncEach' ? `sync ${files.length}` : name);
        if (name === 'writeEach') await original(files, results, ...rest);
        if (name === failing) results[0] = EIO;
      });
    }
    return steps;
  }

  const TOGETHER = ['writeEach', 'syncFileSystem', 'writeBackEach', 'sync 1'];
  const later = (steps) =>
    Array(PASSES - 1)
      .fill(steps)
      .flat();
  const oneByOne = later(['writeEach', `sync ${BATCH}`]);

  test.each([
    ["flushes the disk's cache after each pass", {}, [...TOGETHER, ...later(TOGETHER)]],
    ['syncs each file after a slow sync of all', { syncMs: 5000 }, [...TOGETHER, ...oneByOne]],
    [
      'syncs each file, from that pass on, when the sync of all fails',
      { failing: 'syncFileSystem' },
      [...TOGETHER, `sync ${BATCH}`, ...oneByOne],
    ],
  ])('%s', async (_, trouble, expected) => {
    const box = await setUpEraser(BATCH);
    const steps = watchSteps(trouble);
    expect(await box.erase()).toEqual(Array(BATCH).fill('erased'));
    expect(steps).toEqual(expected);
  });

  test.each(['writeBackEach', 'syncEach'])('keeps and reports a file for which %s fails', async (failing) => {
    const box = await setUpEraser(BATCH);
    watchSteps({ failing });
    expect((await box.erase())[0]).toMatchObject({ code: 'EIO' });
    expect(statSync(box.path('d/f0')).size).toBeGreaterThan(0);
  });

  test.each([
    ['a large file', (path) => writeFileSync(path, Buffer.alloc(5 << 20, 1))],
    ['a file with a hole', (path) => truncateSync(path, 1 << 20)],
  ])('leaves %s to Node', async (_, change) => {
    const box = await setUpEraser(BATCH);
    change(box.path('d/f0'));
    watchSteps();
    const taken = await createBulkCalls(TRUSTED_TRAITS).overwrite(box.entries, box.options);
    expect([...taken.keys()]).toEqual(box.entries.slice(1));
  });

  test('gets no further pass once every file has failed', async () => {
    const box = await setUpEraser(BATCH);
    const writes = wrapNative('writeEach', async (_, _files, results) => void results.fill(EIO));
    expect((await box.erase()).map(({ code }) => code)).toEqual(Array(BATCH).fill('EIO'));
    expect(writes).toHaveBeenCalledOnce();
  });

  test('leaves a file to Node whose inode number is too large for a double', async () => {
    const box = await setUpEraser(BATCH);
    wrapNative('statEach', async (proceed, ...args) => {
      await proceed();
      args.at(-1)[FACTS - 2] = 2 ** 53;
    });
    const [{ identity }] = await box.eraser.stat(box.entries);
    expect(identity).toBe((await disk.stat(box.path('d/f0'))).identity);
  });

  test('is not made of a few files, which must not cost a sync of the file system', async () => {
    const box = await setUpEraser(3);
    const bulk = createBulkCalls(TRUSTED_TRAITS);
    const before = box.tree();
    expect(await bulk.stat(box.entries)).toEqual([]);
    await bulk.overwrite(box.entries, box.options);
    await bulk.unlink(box.entries, ({ stat }) => stat);
    await bulk.rename(box.entries.map((entry) => ({ ...entry, to: `${entry.name}.new` })));
    expect(box.tree()).toEqual(before);
  });

  test('is not made of folders, which cannot be unlinked', async () => {
    const box = await setUpEraser(BATCH);
    for (const entry of box.entries) {
      rmSync(box.path(`d/${entry.name}`));
      box.write({ [`d/${entry.name}/`]: '' });
      entry.stat = await disk.stat(box.path(`d/${entry.name}`));
    }
    const unlinks = wrapNative('unlinkEach', (proceed) => proceed());
    await box.erase();
    expect([box.tree('d'), unlinks.mock.calls]).toEqual([{}, []]);
  });

  test.each(['lastingIdentities', 'freshFacts'])('is not made on a file system without %s', (trait) => {
    expect(createBulkCalls(TRUSTED_TRAITS)).toBeDefined();
    expect(createBulkCalls({ ...TRUSTED_TRAITS, [trait]: false })).toBeUndefined();
  });
});

describe.each([1, BATCH])('one of %i files, after it was checked,', (count) => {
  const swap = ({ path }) => renameSync(path('stranger'), path('d/f0'));

  test('is not overwritten once another has taken its place', async () => {
    const box = await setUpEraser(count);
    swap(box);
    expect((await box.erase())[0]).toMatchObject({ code: 'REFUSED' });
    expect([box.tree(), box.begun.includes('f0')]).toEqual([{ 'd/f0': 'precious' }, false]);
  });

  test('is not unlinked once another has taken its place during the passes', async () => {
    const box = await setUpEraser(count);
    const onBegin = async (files) => files.includes(box.entries[0]) && swap(box);
    expect((await box.erase({ onBegin }))[0]).toMatchObject({ code: 'REFUSED' });
    expect(box.tree()).toEqual({ 'd/f0': 'precious' });
  });

  test('is not written to if it is a pipe on the same inode', async () => {
    const box = await setUpEraser(count);
    const [path, [entry]] = [box.path('d/f0'), box.entries];
    rmSync(path);
    execFileSync('mkfifo', [path]);
    const reader = openSync(path, 'r+');
    onTestFinished(() => closeSync(reader));
    entry.stat = { ...entry.stat, identity: (await disk.stat(path)).identity };
    expect((await box.erase())[0]).toMatchObject({ code: 'REFUSED' });
    expect([statSync(path).isFIFO(), box.begun.includes('f0')]).toEqual([true, false]);
  });

  test('only loses its name once it has another', async () => {
    const box = await setUpEraser(count);
    linkSync(box.path('d/f0'), box.path('second'));
    expect((await box.erase())[0]).toBe('linked');
    expect(box.tree()).toEqual({ 'd/': '', second: 'text 0', stranger: 'precious' });
  });

  test('is reported if it has gone, and the others are erased', async () => {
    const box = await setUpEraser(count);
    rmSync(box.path('d/f0'));
    expect(await box.erase()).toMatchObject([{ code: 'ENOENT' }, ...Array(count - 1).fill('erased')]);
  });
});

test('an empty file is removed without being opened', async () => {
  const box = await setUpEraser(1, { tree: { 'd/f0': '' } });
  interceptCalls(({ name }, proceed) => (name === 'open' ? Promise.reject(systemError('EPERM')) : proceed()));
  expect([await box.erase(), box.tree('d')]).toEqual([['erased'], {}]);
});

describe('a file that cannot be opened for writing', () => {
  /** Root may open anything, so the refusal is given here. */
  async function setUpRefusal(code, meanwhile = () => {}) {
    const box = await setUpEraser(1);
    chmodSync(box.path('d/f0'), 0o400);
    chmodSync(box.path('stranger'), 0o400);
    const modeChanges = [];
    let isFirst = true;
    interceptCalls(({ name, path, args }, proceed) => {
      if (name === 'chmod') modeChanges.push(args.at(-1));
      if (name !== 'open' || !path.endsWith('/f0') || !isFirst) return proceed();
      isFirst = false;
      meanwhile(box);
      throw systemError(code);
    });
    return { ...box, modeChanges };
  }

  test('is wiped if it is read-only and ours', async () => {
    const box = await setUpRefusal('EACCES');
    expect([await box.erase(), box.modeChanges]).toEqual([['erased'], [0o600, 0o400]]);
  });

  test('does not have its mode changed once another has taken its place', async () => {
    const box = await setUpRefusal('EACCES', ({ path }) => renameSync(path('stranger'), path('d/f0')));
    expect((await box.erase())[0]).toBeInstanceOf(Error);
    expect([box.modeChanges, box.tree()]).toEqual([[], { 'd/f0': 'precious' }]);
  });

  test.each([
    ['for another reason', 'EPERM', 0],
    ["and is another user's", 'EACCES', 1],
  ])('%s stays as it is', async (_, code, uidOffset) => {
    const box = await setUpRefusal(code);
    const [entry] = box.entries;
    entry.stat = { ...entry.stat, uid: entry.stat.uid + uidOffset };
    expect((await box.erase())[0]).toMatchObject({ code });
    expect([box.modeChanges, box.tree('d')]).toEqual([[], { f0: 'text 0' }]);
  });
});

describe('the general eraser', () => {
  const general = (more) => ({ ...disk, eraser: undefined, ...more });
  const fail = () => Promise.reject(systemError('EIO'));

  test.each([
    ['whole', 'it is unchanged', {}, {}],
    ['damaged', 'its size differs', { size: 1 }, {}],
    ['damaged', 'its time differs', { mtimeMs: 1 }, {}],
    ['whole', 'it was only to be unlinked', { size: 1 }, { mode: 'unlink' }],
    ['whole', 'it lies in a container', { size: 1 }, { container: {} }],
    ['whole', 'it is a link', { size: 1, kind: 'link' }, {}],
  ])(
    'after a failure, counts an entry as %s if %s',
    async (verdict, _, was, { mode = 'simple', container }) => {
      const box = await setUpEraser(1, { device: general({ destroy: fail, container }) });
      Object.assign(box.entries[0].stat, was);
      expect((await box.erase({ mode }))[0]).toMatchObject({ code: 'EIO' });
      expect(box.begun).toEqual(verdict === 'whole' ? [] : ['f0']);
    },
  );

  test('counts a file as damaged that the tools of the device began and left', async () => {
    async function destroyMany([path]) {
      writeFileSync(path, 'noise!');
      return fail();
    }
    const box = await setUpEraser(1, { device: general({ destroyMany }) });
    expect([await box.erase(), box.begun]).toEqual([['erased'], ['f0']]);
  });

  test('believes the tools of the device, and starts them only for files', async () => {
    const destroyMany = vi.fn(async () => new Set());
    const box = await setUpEraser(1, { device: general({ destroyMany, destroy: fail }) });
    await box.erase();
    expect(box.begun).toEqual([]);
    box.entries[0].stat = { kind: 'link' };
    await box.erase();
    expect(destroyMany).toHaveBeenCalledOnce();
  });

  test('leaves the mode of a folder in a container alone', async () => {
    const box = createSandbox({ 'd/': '' });
    chmodSync(box.path('d'), 0o500);
    const eraser = await openEraser(general({ container: {} }), UNKNOWN_TRAITS);
    await eraser.openFolder(box.path('d'), undefined, true);
    expect(statSync(box.path('d')).mode & 0o777).toBe(0o500);
  });
});

describe.each([
  ["the disk's eraser", disk],
  ['the general eraser', { ...disk, eraser: undefined }],
])('%s, opening a folder,', (_, device) => {
  test('refuses one with another number, but only where numbers last', async () => {
    const { root } = createSandbox();
    const open = async (traits) => (await openEraser(device, traits)).openFolder(root, '0:0', false);
    await expect(open(TRUSTED_TRAITS)).rejects.toThrow('Another folder');
    await expect((await open(UNKNOWN_TRAITS)).close()).resolves.toBeUndefined();
  });

  test.each([
    ['lends all rights, and takes them back', 0o500, true, [0o700, 0o500]],
    ['lends none unless it is asked to', 0o500, false, []],
    ['lends none that the owner has', 0o700, true, []],
  ])('%s', async (_, mode, unlock, expected) => {
    expect(await modesSetByOpening(device, mode, unlock)).toEqual(expected);
  });
});

async function modesSetByOpening(device, mode, unlock) {
  const { root } = createSandbox();
  chmodSync(root, mode);
  const modes = [];
  interceptCalls(({ name, args }, proceed) => {
    if (name === 'chmod') modes.push(args.at(-1) & 0o777);
    return proceed();
  });
  const eraser = await openEraser(device, UNKNOWN_TRAITS);
  await (await eraser.openFolder(root, undefined, unlock)).close();
  return modes;
}

test("the mode of another user's folder is left alone", async () => {
  const other = process.geteuid() + 1;
  const spy = vi.spyOn(process, 'geteuid').mockReturnValue(other);
  onTestFinished(() => spy.mockRestore());
  expect(await modesSetByOpening(disk, 0o500, true)).toEqual([]);
});

test.each([
  [true, 'file', 'simple'],
  [false, 'file', 'unlink'],
  [false, 'link', 'simple'],
])('it is %s that destroying a %s in the mode %s looks up its file system', async (expected, name, mode) => {
  const box = createSandbox({ file: 'text', link: { link: 'file' } });
  const calls = new Set();
  interceptCalls((call, proceed) => calls.add(call.name) && proceed());
  await disk.destroy(box.path(name), { mode });
  expect([calls.has('realpath'), name in box.tree()]).toEqual([expected, false]);
});
