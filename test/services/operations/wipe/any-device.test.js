// A wipe on a device that offers no eraser, as a server does not.
import { linkSync, lstatSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { causeOf } from '../../../../services/base/errors/describe.ts';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { wipeJob } from '../../../../services/operations/wipe/job.ts';
import { minimalDevice } from '../../../support/minimal-device.js';
import { systemError } from '../../../support/system-calls.js';
import { causes, manyFiles } from '../../../support/transfer.js';
import { ALIAS, journalsOf, setUpWiping } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

/** `extend(plain, sandbox)` gives the members that differ from those of a minimal device. */
function setUp(tree, extend = () => ({})) {
  const setup = setUpWiping(tree);
  const plain = minimalDevice(setup.sandbox.root);
  const device = { ...plain, ...extend(plain, setup.sandbox) };
  const places = (paths) => paths.map((path) => ({ device, path }));
  return { ...setup, places, wipe: (paths, options) => setup.wipe(places(paths), options) };
}

test("refuses its home, the kernel's folders and its mounts", async () => {
  const tree = { 'home/me/a': 'a', 'proc/b': 'b', 'srv/c': 'c', 'srv/usb/d': 'd' };
  const { plan, places } = setUp(tree, () => ({
    home: async () => '/home/me',
    mountsUnder: async () => ['/srv/usb'],
  }));
  const made = await plan(places(['/home', '/home/me', '/proc/b', '/srv']));
  expect(Array.from(made.refused, ([location, error]) => `${location} ${causeOf(error)}`).sort()).toEqual(
    [/home .*holds your home/, /me .*your home/, /proc.*kernel/, /usb .*mounted/].map((cause) =>
      expect.stringMatching(cause),
    ),
  );
  expect(made).toMatchObject({ files: 1, folders: 0 });
});

test('destroys under random names, many at a time across folders, and keeps no journal', async () => {
  const tree = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`d/${index}/secret`, 'text']));
  const seen = { names: [], now: 0, most: 0, journals: [] };
  const { sandbox, wipe } = setUp(tree, (plain, box) => ({
    async destroy(path, options) {
      seen.names.push(...path.split('/').slice(1));
      seen.journals.push(...journalsOf(box));
      if (path.split('/').length === 4) seen.most = Math.max(seen.most, ++seen.now);
      await delay(1);
      await plain.destroy(path, options);
      seen.now--;
    },
  }));
  expect([(await wipe(['/d'])).problems, sandbox.tree()]).toEqual([[], {}]);
  expect([seen.names.filter((name) => !ALIAS.test(name)), seen.most, seen.journals]).toEqual([[], 40, []]);
});

test('a cancellation gives names back, and names the file that is half overwritten', async () => {
  const large = 'x'.repeat(5 << 20);
  const { sandbox, job, places } = setUp({ 'd/1': large, 'd/2': large }, (_, box) => ({
    async destroy(path, { signal, onBytes }) {
      writeFileSync(box.path(path), 'noise', { flag: 'r+' });
      onBytes(5);
      task.cancel();
      signal.throwIfAborted();
    },
  }));
  const task = createTask(await job(places(['/d'])), UNATTENDED);
  task.start();
  await task.ended;
  const [leftover, whole] = Object.keys(sandbox.tree('d')).sort();
  expect([task.status, whole]).toEqual(['cancelled', '2']);
  expect(causes(task)).toBe(`Partly overwritten, and left as minimal:/d/${leftover}. Wipe it again.`);
});

test('a file that could not be opened has its name again', async () => {
  const { sandbox, wipe } = setUp({ a: 'alpha' }, () => ({
    destroy: () => Promise.reject(systemError('EACCES')),
  }));
  expect([causes(await wipe(['/a'])), sandbox.tree()]).toEqual([
    expect.stringMatching(/^Permission.*access\.$/),
    { a: 'alpha' },
  ]);
});

test('a file that is replaced after the plan stays, although it has no identity', async () => {
  const { sandbox, job, places } = setUp({ a: 'old' });
  const wipe = await job(places(['/a']));
  sandbox.write({ a: 'brand new' });
  expect([causes(await runToEnd(wipe)), sandbox.tree()]).toEqual([
    expect.stringContaining('taken its place'),
    { a: 'brand new' },
  ]);
});

test('overwrites only in a named mode, and never a file that shows other links', async () => {
  const modes = [];
  const { sandbox, workspace, plan, places, wipe } = setUp({ a: 'a', b: 'b', c: 'c' }, (plain, box) => ({
    stat: async (path) => ({ ...(await plain.stat(path)), hardLinks: lstatSync(box.path(path)).nlink }),
    destroy: (path, options) => modes.push(options.mode) && plain.destroy(path, options),
  }));
  linkSync(sandbox.path('c'), sandbox.path('other'));
  const unnamed = await runToEnd(
    wipeJob(workspace, await plan(places(['/a'])), { mode: 'fips', isDefaultMode: true }),
  );
  await wipe(['/b']);
  const linked = await wipe(['/c']);
  expect(modes).toEqual(['unlink', 'simple', 'unlink']);
  expect([...unnamed.notes, ...linked.notes]).toEqual(
    [/Files on minimal:\/ were unlinked/, /other hard links/].map((cause) => expect.stringMatching(cause)),
  );
});

test("hands a batch to the device's own tools, and destroys what they leave", async () => {
  const singly = [];
  const { sandbox, wipe } = setUp(manyFiles('d', 20), (plain) => ({
    async destroyMany(paths, options) {
      await Promise.all(paths.slice(1).map((path) => plain.destroy(path, options)));
      return new Set(paths.slice(1));
    },
    destroy: (path, options) => singly.push(path) && plain.destroy(path, options),
  }));
  const task = await wipe(['/d']);
  expect([task.problems, task.progress.files, singly.length, sandbox.tree()]).toEqual([[], 20, 2, {}]);
});

test('when those tools fail, no file that they were given passes for whole', async () => {
  const fail = () => Promise.reject(systemError('EIO'));
  const { wipe } = setUp({ a: 'a', b: 'b' }, () => ({ destroyMany: fail, destroy: fail }));
  expect(causes(await wipe(['/a', '/b'])).match(/Partly overwritten/g)).toHaveLength(2);
});

test('says nothing of overwriting where only a link went', async () => {
  const { sandbox, workspace, plan, places } = setUp({ link: { link: 'nowhere' } });
  const job = wipeJob(workspace, await plan(places(['/link'])), { mode: 'simple', isDefaultMode: true });
  expect([(await runToEnd(job)).notes, sandbox.tree()]).toEqual([[], {}]);
});

test('renames nothing in a container, which removes an entry in one step', async () => {
  const rename = vi.fn();
  const { sandbox, wipe } = setUp({ 'd/a': 'alpha' }, () => ({
    container: { device: {}, path: '/box' },
    rename,
  }));
  await wipe(['/d']);
  expect([rename.mock.calls, sandbox.tree()]).toEqual([[], {}]);
});

test('a folder of many megabytes is not treated as a large file', async () => {
  const tried = [];
  const { wipe } = setUp({ 'd/a': 'alpha' }, (plain) => ({
    async stat(path) {
      const stat = await plain.stat(path);
      return stat.kind === 'folder' ? { ...stat, size: 5 << 20 } : stat;
    },
    destroy: (path) => tried.push(path) && Promise.reject(systemError('EACCES')),
  }));
  await wipe(['/d'], { inPlace: true });
  expect(tried).toEqual(['/d/a']);
});

test.each([
  ['simple', [1, 1, 1]],
  ['unlink', [3]],
])('in the mode %s, a small file and two large ones go in batches of %j', async (mode, expected) => {
  const batches = [];
  const { sandbox, wipe } = setUp({ a: 'a', b: 'b', c: 'c' }, () => ({
    destroyMany: async (paths) => batches.push(paths.length) && new Set(paths),
  }));
  for (const name of ['a', 'b']) truncateSync(sandbox.path(name), 5 << 20);
  await wipe(['/a', '/b', '/c'], { mode });
  expect(batches).toEqual(expected);
});
