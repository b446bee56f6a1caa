import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createLimiter, mapAhead, mapLimited } from '../../../../services/base/jobs/limit.ts';

function counted() {
  const counts = { running: 0, most: 0, begun: [] };
  async function task(item) {
    counts.begun.push(item);
    counts.most = Math.max(counts.most, ++counts.running);
    for (let turn = 0; turn <= item % 3; turn++) await setImmediate();
    counts.running--;
    return item * 2;
  }
  return { counts, task };
}

const ITEMS = Array.from({ length: 20 }, (_, at) => at);

test('mapLimited keeps the order and the limit', async () => {
  const { counts, task } = counted();
  expect(await mapLimited(ITEMS, 4, task)).toEqual(ITEMS.map((item) => item * 2));
  expect(counts.most).toBe(4);
});

test('after a failure mapLimited begins no more, and waits for those under way', async () => {
  const { counts, task } = counted();
  const failing = (item) => (item === 2 ? Promise.reject(new Error('two')) : task(item));
  await expect(mapLimited(ITEMS, 3, failing)).rejects.toThrow('two');
  expect(counts).toMatchObject({ running: 0, begun: [0, 1] });
});

test('a limiter starts tasks in order, and a failed one frees its place', async () => {
  const { counts, task } = counted();
  const limit = createLimiter(2);
  const failed = limit(() => Promise.reject(new Error('no')));
  await Promise.all([expect(failed).rejects.toThrow('no'), ...ITEMS.map((item) => limit(() => task(item)))]);
  expect(counts).toEqual({ running: 0, most: 2, begun: ITEMS });
});

test('mapAhead keeps the order and the limit, and gives a result while its source waits', async () => {
  const { counts, task } = counted();
  const results = [];
  async function* source() {
    yield* ITEMS;
    while (results.length < ITEMS.length) await setImmediate();
  }
  for await (const result of mapAhead(source(), 3, task)) results.push(result);
  expect(results).toEqual(ITEMS.map((item) => item * 2));
  expect(counts.most).toBeGreaterThan(1);
  expect(counts.most).toBeLessThanOrEqual(3);
});
