// Erasing where files share blocks, as on XFS. The files are real; where their blocks lie is given.
import { existsSync, fstatSync, readFileSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { trackSharedBlocks, withoutShared } from '../../../../services/devices/disk/shared-blocks.ts';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { eraseCalls } from '../../../../services/system/native/erase-calls.ts';
import { BATCH, setUpEraser } from '../../../support/erasing.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { wrapNative } from '../../../support/wiping.js';

const BLOCK = 4096;
const OLD = 'x'.repeat(BLOCK);
const SHARING = { ...TRUSTED_TRAITS, sharesBlocks: true };

/**
 * `layout` gives the numbers of the blocks of some files. A block is shared while two files that are not
 * empty hold it. `erase` gives, for each of these files, which blocks were overwritten when it was emptied.
 */
async function setUp(count, layout, traits = SHARING) {
  const tree = Object.fromEntries(
    Object.entries(layout).map(([name, { length }]) => [name, OLD.repeat(length)]),
  );
  const box = await setUpEraser(count, { traits, tree });
  const names = new Map(Object.keys(layout).map((name) => [statSync(box.path(name)).ino, name]));
  const nameOf = (descriptor) => names.get(fstatSync(descriptor).ino);
  const holdersOf = (block) =>
    Object.keys(layout).filter(
      (name) =>
        layout[name].includes(block) && existsSync(box.path(name)) && statSync(box.path(name)).size > 0,
    );
  wrapNative('mapExtents', async (_, descriptor) => {
    const extents = (layout[nameOf(descriptor)] ?? []).map((block, at) => [
      at * BLOCK,
      block * BLOCK,
      BLOCK,
      Number(holdersOf(block).length > 1),
    ]);
    return Buffer.from(new Float64Array(extents.flat()).buffer);
  });

  const overwritten = {};
  function look(name) {
    if (!layout[name]) return;
    const content = readFileSync(box.path(name), 'latin1');
    overwritten[name] = layout[name].filter((_, at) => !content.startsWith(OLD, at * BLOCK));
  }
  wrapNative('truncateEach', (proceed, files, results) => {
    for (const [index, file] of files.entries()) if (results[index] === 0) look(nameOf(file));
    return proceed();
  });
  interceptCalls(({ name, path }, proceed) => {
    if (name === 'truncate') look(`d/${path.split('/').at(-1)}`);
    return proceed();
  });
  async function erase() {
    expect(await box.erase()).toEqual(Array(count).fill('erased'));
    return { overwritten, survivors: box.eraser.survivors?.().map(({ name }) => name) };
  }
  return { ...box, erase };
}

describe.runIf(eraseCalls()).each([3, BATCH])('among %i files', (count) => {
  test('a shared block is overwritten once, by the last file that holds it', async () => {
    const box = await setUp(count, { 'd/f0': [1, 2, 3], 'd/f1': [4, 2, 5], 'd/f2': [6] });
    expect(await box.erase()).toEqual({
      overwritten: { 'd/f0': [1, 3], 'd/f1': [4, 2, 5], 'd/f2': [6] },
      survivors: [],
    });
  });

  test('a file that shares a block with one that stays is named', async () => {
    const box = await setUp(count, { 'd/f0': [1, 2], 'd/f1': [1, 3], stranger: [2] });
    expect(await box.erase()).toEqual({ overwritten: { 'd/f0': [], 'd/f1': [1, 3] }, survivors: ['f0'] });
  });

  test('every block is written where overwriting misses the old ones anyway', async () => {
    const traits = { ...SHARING, whyOverwritingMisses: 'it keeps them' };
    const box = await setUp(count, { 'd/f0': [1, 2], stranger: [2] }, traits);
    expect(await box.erase()).toEqual({ overwritten: { 'd/f0': [1, 2] }, survivors: undefined });
  });

  test('nobody asks where blocks lie on a file system that shares none', async () => {
    const box = await setUpEraser(count);
    const asked = wrapNative('mapExtents', (proceed) => proceed());
    await box.erase();
    expect([box.tree('d'), asked.mock.calls]).toEqual([{}, []]);
  });
});

test.each([3, BATCH])(
  '%i files whose blocks cannot be told are overwritten one after the other',
  async (count) => {
    const box = await setUpEraser(count, { traits: SHARING });
    if (eraseCalls()) wrapNative('mapExtents', () => Promise.reject(systemError('EOPNOTSUPP')));
    const steps = [];
    interceptCalls(({ name, path }, proceed) => {
      if (name === 'write' || name === 'truncate') steps.push(`${name} ${path.split('/').at(-1)}`);
      return proceed();
    });
    await box.erase({ mode: 'simple' });
    expect(steps).toEqual(box.entries.flatMap(({ name }) => [`write ${name}`, `truncate ${name}`]));
  },
);

const FLAGS = fc.array(fc.boolean(), { minLength: 12, maxLength: 12 });
const runsOf = (bits, isShared) =>
  Array.from(bits.map(Number).join('').matchAll(/1+/g), (run) => ({
    start: run.index,
    end: run.index + run[0].length,
    physical: run.index,
    isShared,
  }));

test('exactly the blocks that are not shared are left to overwrite', () => {
  fc.assert(
    fc.property(FLAGS, FLAGS, (data, shared) => {
      const own = runsOf(data.map((isData, at) => isData && !shared[at]));
      expect(own).toMatchObject(withoutShared(runsOf(data), runsOf(shared, true)));
    }),
  );
});

test('a file survives unless later files overwrote all of its shared blocks', () => {
  fc.assert(
    fc.property(FLAGS, FLAGS, FLAGS, (shared, one, other) => {
      const blocks = trackSharedBlocks();
      blocks.record('first', runsOf(shared, true));
      blocks.record('second', runsOf(one, false));
      blocks.record('third', runsOf(other, false));
      const survives = shared.some((isShared, at) => isShared && !one[at] && !other[at]);
      expect(blocks.survivors()).toEqual(survives ? ['first'] : []);
    }),
  );
});
