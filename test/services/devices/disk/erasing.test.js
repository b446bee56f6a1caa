// What the erasers must do, and leave, when a call under them fails or a file is not the plain case.
import { chmodSync, renameSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { passCount } from '../../../../services/base/wiping/modes.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { createBulkCalls } from '../../../../services/devices/disk/erase-in-bulk.ts';
import { openEraser } from '../../../../services/devices/eraser.ts';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { eraseCalls } from '../../../../services/system/native/erase-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { manyFiles } from '../../../support/transfer.js';

const disk = createDisk();
const nothing = async () => {};
const MODE = 'fips';
const PASSES = passCount(MODE);

async function setUp(count, device = disk, traits = TRUSTED_TRAITS) {
  const box = createSandbox({ ...manyFiles('d', count), stranger: 'precious' });
  const eraser = await openEraser(device, traits);
  const folder = await eraser.openFolder(box.path('d'), (await disk.stat(box.path('d'))).identity, false);
  onTestFinished(() => folder.close());
  const named = Array.from({ length: count }, (_, index) => ({ folder, name: `f${index}` }));
  const entries = (await eraser.stat(named)).map((stat, index) => ({ ...named[index], stat }));
  const begun = [];
  const onBegin = async (files) => void begun.push(...files.map(({ name }) => name));
  const options = { mode: MODE, pauseMs: 0, checkpoint: nothing, onBegin, onBytes() {} };
  return { ...box, entries, begun, options, erase: (more) => eraser.erase(entries, { ...options, ...more }) };
}

describe.runIf(eraseCalls())('a batch through the addon', () => {
  const COUNT = 40;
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
  const oneByOne = later(['writeEach', `sync ${COUNT}`]);

  test.each([
    ["flushes the disk's cache after each pass", {}, [...TOGETHER, ...later(TOGETHER)]],
    ['syncs each file after a slow sync of all', { syncMs: 5000 }, [...TOGETHER, ...oneByOne]],
    [
      'syncs each file, from that pass on, when the sync of all fails',
      { failing: 'syncFileSystem' },
      [...TOGETHER, `sync ${COUNT}`, ...oneByOne],
    ],
  ])('%s', async (_, trouble, expected) => {
    const box = await setUp(COUNT);
    const steps = watchSteps(trouble);
    expect(await box.erase()).toEqual(Array(COUNT).fill('erased'));
    expect(steps).toEqual(expected);
  });

  test.each(['writeBackEach', 'syncEach'])('keeps and reports a file for which %s fails', async (failing) => {
    const box = await setUp(COUNT);
    watchSteps({ failing });
    expect((await box.erase())[0]).toMatchObject({ code: 'EIO' });
    expect(statSync(box.path('d/f0')).size).toBeGreaterThan(0);
  });

  test.each([
    ['a large file', (path) => writeFileSync(path, Buffer.alloc(5 << 20, 1))],
    ['a file with a hole', (path) => truncateSync(path, 1 << 20)],
  ])('leaves %s to Node', async (_, change) => {
    const box = await setUp(COUNT);
    change(box.path('d/f0'));
    watchSteps();
    const taken = await createBulkCalls(TRUSTED_TRAITS).overwrite(box.entries, box.options);
    expect([...taken.keys()]).toEqual(box.entries.slice(1));
  });

  test.each(['lastingIdentities', 'freshFacts'])('is not made on a file system without %s', (trait) => {
    expect(createBulkCalls(TRUSTED_TRAITS)).toBeDefined();
    expect(createBulkCalls({ ...TRUSTED_TRAITS, [trait]: false })).toBeUndefined();
  });
});

describe('a file that cannot be opened for writing', () => {
  /** Root may open anything, so the refusal is given here. */
  async function setUpRefusal(code, meanwhile = () => {}) {
    const box = await setUp(1);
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
      const box = await setUp(1, general({ destroy: fail, container }));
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
    const box = await setUp(1, general({ destroyMany }));
    expect([await box.erase(), box.begun]).toEqual([['erased'], ['f0']]);
  });

  test.each([
    [0o500, true, [0o700, 0o500]],
    [0o500, false, []],
    [0o700, true, []],
  ])('opening a folder of mode %i, with unlock %s, sets the modes %j', async (mode, unlock, expected) => {
    const modes = [];
    const stat = async () => ({ kind: 'folder', mode });
    const setAttributes = async (_, attributes) => void modes.push(attributes.mode);
    const eraser = await openEraser({ stat, setAttributes }, TRUSTED_TRAITS);
    await (await eraser.openFolder('/d', undefined, unlock)).close();
    expect(modes).toEqual(expected);
  });
});
