import { statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { always, failing, setUpTransfers } from '../../../support/transfer.js';
import { runToEnd } from '../../../support/workspace.js';

/** Moves while the files named `bad` cannot be opened, then retries with all well. */
async function moveTwice(box, ...order) {
  let isBroken = true;
  box.mountFar(failing('EIO', ({ name, path }) => isBroken && name === 'open' && path.endsWith('/bad')));
  const first = await box.move(...order);
  expect(first.status).toBe('failed');
  isBroken = false;
  expect((await runToEnd(first.job.retry())).problems).toEqual([]);
}

test.each(['far/new', 'far/new/'])('a retry goes to the new name %s, and not into it', async (target) => {
  const box = setUpTransfers({ 'd/good': 'g', 'd/in/bad': 'b', 'far/': '' });
  await moveTwice(box, 'd', target);
  expect(box.tree()).toEqual({ 'far/new/good': 'g', 'far/new/in/bad': 'b' });
});

test('a retry goes to the folder that "keep both" made', async () => {
  const box = setUpTransfers({ 'one/d/a': 'a', 'two/d/bad': 'b', 'far/': '' });
  await moveTwice(box, await box.setOf('one/d', 'two/d'), 'far', { answers: always('rename') });
  expect(box.tree('far')).toEqual({ 'd/a': 'a', 'd (2)/bad': 'b' });
});

test('a retry keeps the numbers', async () => {
  const box = setUpTransfers({ 'd/a': 'a', 'd/bad': 'b', 'far/': '' });
  await moveTwice(box, { ...(await box.at('d')), contentsOnly: true }, 'far', { numbered: true });
  expect(box.tree('far')).toEqual({ '01 a': 'a', '02 bad': 'b' });
});

test('after a retry a folder has the time that it had before the move', async () => {
  const box = setUpTransfers({ 'd/good': 'g', 'd/bad': 'b', 'far/': '' });
  utimesSync(box.path('d'), 1000, 1000);
  await moveTwice(box, 'd', 'far');
  expect(statSync(box.path('far/d')).mtimeMs).toBe(1e6);
});
