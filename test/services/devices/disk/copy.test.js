import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { copyFile } from '../../../../services/devices/disk/copy.ts';
import { inWorker } from '../../../../services/devices/disk/copy-workers.ts';
import { createSandbox } from '../../../support/sandbox.js';

vi.mock('../../../../services/devices/disk/copy-workers.ts');
const real = await vi.importActual('../../../../services/devices/disk/copy-workers.ts');

const CONTENT = randomBytes(34e6 + 1);

/** Copies a large file, holding it up after its first piece until a worker can take over. */
function startCopy({ alter = (step) => step, onCount = () => {} } = {}) {
  const box = createSandbox({ large: CONTENT });
  const answers = [];
  inWorker.mockImplementation(
    (call, [step]) => answers[answers.push(real.inWorker(call, [alter(step)])) - 1],
  );
  const counts = [];
  async function onBytes(count) {
    counts.push(count);
    await answers[0];
    onCount(counts.length);
  }
  const copied = copyFile(box.path('large'), box.path('copy'), { willFlush: true, onBytes });
  return { box, copied, counts, answers };
}

test('a worker takes a large file over where the first pieces ended', async () => {
  const { box, copied, counts, answers } = startCopy();
  await copied;
  expect(readFileSync(box.path('copy')).equals(CONTENT)).toBe(true);
  expect(counts.reduce((sum, count) => sum + count)).toBe(CONTENT.length);
  expect(await answers.at(-1)).toEqual([{ position: CONTENT.length, isAtEnd: true }]);
});

test("the worker's error fails the copy and leaves no part", async () => {
  const { box, copied } = startCopy({ alter: ([from, , position, ms]) => [from, from, position, ms] });
  await expect(copied).rejects.toMatchObject({ code: 'EBADF' });
  expect(readdirSync(box.root)).toEqual(['large']);
});

test('it can be stopped between two steps', async () => {
  const onCount = (number) => number === 2 && AbortSignal.abort().throwIfAborted();
  const { box, copied } = startCopy({ onCount, alter: (step) => step.with(3, 1) });
  await expect(copied).rejects.toMatchObject({ name: 'AbortError' });
  expect(readdirSync(box.root)).toEqual(['large']);
});
