import { afterEach, expect, test, vi } from 'vitest';
import { lockWhenIdle } from '../../../app/commands/vault/lock.ts';
import { UNATTENDED } from '../../../services/base/jobs/control.ts';
import { createQueue } from '../../../services/devices/jobs/queue.ts';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';
import { openWorkspace } from '../../support/workspace.js';

afterEach(() => vi.useRealTimers());

/** A vault in the pane of a commander whose clock the test moves. */
async function watched({ minutes = 15, cipher } = {}) {
  const path = createSandbox().path('safe.cdb');
  await makeVault(path, { 'a.txt': 'alpha', 'mix.m3u': 'a.txt\n' }, { cipher });
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  const workspace = openWorkspace();
  const place = await workspace.resolve(`${path}/`);
  const app = {
    ...{ workspace, config: { vault: { lock_after_minutes: minutes } }, lastInputMs: Date.now() },
    ...{ panes: [{ place }], queue: createQueue(UNATTENDED, () => {}), dialogs: { cancelOpenedByUser() {} } },
    ...{ notify: vi.fn(), report: expect.unreachable },
  };
  lockWhenIdle(app);
  async function isOpenAfter(wait) {
    await vi.advanceTimersByTimeAsync(wait * 60_000);
    return workspace.devices().includes(place.device);
  }
  return { app, device: place.device, isOpenAfter };
}

test.each([
  ['a read', ({ device }) => device.list('/')],
  ['a key', ({ app }) => Object.assign(app, { lastInputMs: Date.now() })],
])('the idle time starts again with %s', async (_title, use) => {
  const vault = await watched();
  expect(await vault.isOpenAfter(14)).toBe(true);
  await use(vault);
  expect([await vault.isOpenAfter(14), await vault.isOpenAfter(2)]).toEqual([true, false]);
});

test('keys keep no vault open that is out of sight', async () => {
  const { app, isOpenAfter } = await watched();
  await isOpenAfter(14);
  Object.assign(app, { lastInputMs: Date.now(), panes: [] });
  expect(await isOpenAfter(2)).toBe(false);
});

test('a job keeps it open', async () => {
  const { app, device, isOpenAfter } = await watched();
  let finish;
  const run = () => new Promise((resolve) => (finish = resolve));
  const task = app.queue.add({ title: 'Wait', changesFiles: true, uses: [device], run });
  expect(await isOpenAfter(60)).toBe(true);
  finish();
  await task.ended;
  expect(await isOpenAfter(1)).toBe(false);
});

test('so does a playlist in it with unsaved changes, and the user is told', async () => {
  const { app, device, isOpenAfter } = await watched();
  const set = await app.workspace.open({ device, path: '/mix.m3u' });
  set.references.edit(() => []);
  expect(await isOpenAfter(60)).toBe(true);
  expect(app.notify).toHaveBeenCalledWith(expect.stringContaining('stays unlocked'));
  await set.flush(['/']);
  expect(await isOpenAfter(16)).toBe(false);
});

test.each([{ minutes: 0 }, { cipher: 'none' }])('nothing locks with %o', async (options) => {
  expect(await (await watched(options)).isOpenAfter(60)).toBe(true);
});
