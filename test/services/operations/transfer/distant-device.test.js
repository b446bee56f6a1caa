import { utimesSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { minimalDevice } from '../../../support/minimal-device.js';
import { always, setUpTransfers } from '../../../support/transfer.js';

const CALLS = ['list', 'stat', 'write', 'makeFolder', 'makeLink', 'setAttributes', 'destroy', 'rename'];

/** Counts round trips: all the calls that wait are let through together, once those before have ended. */
function distantDevice(folder) {
  const near = minimalDevice(folder);
  const seen = { trips: 0, reads: 0 };
  let trip = { calls: [] };
  function call(work) {
    if (!trip.isWaiting) {
      const next = { calls: [], isWaiting: true };
      next.start = Promise.allSettled(trip.calls)
        .then(() => delay(20))
        .then(() => {
          next.isWaiting = false;
          seen.trips++;
        });
      trip = next;
    }
    return trip.calls[trip.calls.push(trip.start.then(work)) - 1];
  }
  const device = {
    ...near,
    ...Object.fromEntries(CALLS.map((name) => [name, (...args) => call(() => near[name](...args))])),
    async *read(...args) {
      await call(async () => seen.reads++);
      yield* near.read(...args);
    },
  };
  return { seen, at: (path) => ({ device, path }) };
}

const COUNT = 150;
const treeIn = (top) =>
  Object.fromEntries(
    Array.from({ length: COUNT }, (_, index) => [
      [`${top}/${index}/small`, `text ${index}`],
      [`${top}/${index}/link`, { link: 'small' }],
    ]).flat(),
  );

describe('on a device with only the required methods, calls do not wait for each other', () => {
  test('in a verified copy, and in one that overwrites', async () => {
    const box = setUpTransfers({ ...treeIn('d'), 'server/': '' });
    const { seen, at } = distantDevice(box.path('server'));
    for (const request of [{ verify: true }, { answers: always('overwrite') }]) {
      seen.trips = 0;
      expect((await box.copy('d', at('/'), request)).problems).toEqual([]);
      expect(box.tree('server/d')).toEqual(box.tree('d'));
      expect(seen.trips).toBeLessThan(COUNT);
    }
  });

  test('in a move away from it', async () => {
    const box = setUpTransfers({ ...treeIn('server/d'), 'out/': '' });
    const { seen, at } = distantDevice(box.path('server'));
    expect((await box.move(at('/d'), 'out', { mode: 'unlink' })).problems).toEqual([]);
    expect([box.tree('out'), box.tree('server')]).toEqual([treeIn('d'), {}]);
    expect(seen.trips).toBeLessThan(COUNT);
  });

  test('in a move within it', async () => {
    const box = setUpTransfers({ ...treeIn('server/d'), 'server/e/d/': '' });
    const { seen, at } = distantDevice(box.path('server'));
    expect((await box.move(at('/d'), at('/e'))).problems).toEqual([]);
    expect(box.tree('server')).toEqual(treeIn('e/d'));
    expect(seen.trips).toBeLessThan(COUNT);
  });

  test('and a copy that is run again fetches nothing that it skips', async () => {
    const box = setUpTransfers({ ...treeIn('server/d'), ...treeIn('out/d') });
    const { seen, at } = distantDevice(box.path('server'));
    const { progress } = await box.copy(at('/d'), 'out', { answers: always('skip') });
    expect([progress.skipped, seen.reads]).toEqual([2 * COUNT, 0]);
  });
});

test('"newer" does not take a time that was cut to the second for an older one', async () => {
  const box = setUpTransfers({
    'd/same': 'new',
    'd/later': 'new',
    'server/d/same': 'old',
    'server/d/later': 'old',
  });
  const times = { 'd/same': 1000.9, 'd/later': 1001.1, 'server/d/same': 1000, 'server/d/later': 1000 };
  for (const [name, time] of Object.entries(times)) utimesSync(box.path(name), time, time);
  await box.copy('d', { device: minimalDevice(box.path('server')), path: '/' }, { answers: always('newer') });
  expect(box.tree('server/d')).toEqual({ same: 'old', later: 'new' });

  box.write({ 'near/d/same': 'old' });
  utimesSync(box.path('near/d/same'), 1000, 1000);
  await box.copy('d', 'near', { answers: always('newer') });
  expect(box.tree('near/d').same).toBe('new');
});
