import { describe, expect, test } from 'vitest';
import { collect, contentOf } from '../../services/base/files/content.ts';
import { childOf } from '../../services/devices/place.ts';
import { transferJob } from '../../services/operations/transfer/transfer-job.ts';
import { wipeJob } from '../../services/operations/wipe/job.ts';
import { planWipe } from '../../services/operations/wipe/plan.ts';
import { AWKWARD_NAMES } from './files.js';
import { minimalDevice } from './minimal-device.js';
import { always, treeAt } from './transfer.js';
import { runToEnd, workspaceOf } from './workspace.js';

const LARGE = Buffer.from(Uint32Array.from({ length: 700_001 }, (_, index) => index * 2654435761).buffer);
const FLAT = { 'a.txt': 'alpha', empty: '', 'large.bin': LARGE };
const text = async ({ device, path }, options) => (await collect(device.read(path, options))).toString();
const at = (folder, name) => childOf(folder, { name });
const namesIn = async ({ device, path }) => (await device.list(path)).map(({ name }) => name).sort();

async function find(folder, name) {
  const entries = await folder.device.list(folder.path);
  return childOf(
    folder,
    entries.find((entry) => entry.name === name),
  );
}

/**
 * What every device must do. `open(tree)` resolves to a folder, as a place, that holds the files of
 * `tree` (names to content). A device may add entries of its own, as a message does its headers.
 */
export function describeDeviceContract(title, open, { writable }) {
  describe(`${title} keeps the device contract`, () => {
    test('lists, describes and reads its files', async () => {
      const folder = await open(FLAT);
      expect((await folder.device.stat(folder.path)).kind).toBe('folder');
      for (const [name, content] of Object.entries(FLAT)) {
        const { device, path } = await find(folder, name);
        expect(await device.stat(path)).toMatchObject({ kind: 'file', size: content.length });
        expect((await collect(device.read(path))).equals(Buffer.from(content))).toBe(true);
      }
    });

    test('reads ranges, also past the end', async () => {
      const { device, path } = await find(await open(FLAT), 'large.bin');
      for (const [start, end] of [
        [0, 1],
        [65_535, 65_537],
        [1_000_000, 2_200_000],
        [2_800_000, 9e9],
        [9e9, 1e10],
        [7, 7],
      ]) {
        expect((await collect(device.read(path, { start, end }))).equals(LARGE.subarray(start, end))).toBe(
          true,
        );
      }
    });

    test('fails with the codes of a disk', async () => {
      const folder = await open(FLAT);
      const { device } = folder;
      await expect(device.stat(at(folder, 'absent').path)).rejects.toMatchObject({ code: 'ENOENT' });
      await expect(text(at(folder, 'absent'))).rejects.toMatchObject({ code: 'ENOENT' });
      await expect(device.list(at(folder, 'absent').path)).rejects.toMatchObject({ code: 'ENOENT' });
      await expect(text(folder)).rejects.toMatchObject({ code: 'EISDIR' });
      await expect(device.list((await find(folder, 'a.txt')).path)).rejects.toMatchObject({
        code: 'ENOTDIR',
      });
    });

    test('stops a read that is cancelled', async () => {
      const file = await find(await open(FLAT), 'large.bin');
      await expect(text(file, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
    });

    if (writable) testChanges(open);
    else testRefusals(open);
    testSafety(open, writable);
  });
}

/** The same folder through a second handle: a symlink to a container's file, or another name of the device. */
async function reachAgain({ device, path }) {
  if (!device.container) return { device: { ...device, handle: `again:${device.handle}` }, path };
  const { device: outer, path: file } = device.container;
  const link = file.replace(/[^/]*$/, 'again-$&');
  if (outer.container || !outer.makeLink || !outer.can.write) return { device, path };
  await outer.makeLink(link, file);
  return { device: await workspaceOf(device).open({ device: outer, path: link }), path };
}

async function wipe(place) {
  const workspace = workspaceOf(place.device);
  return runToEnd(wipeJob(workspace, await planWipe(workspace, [place]), { mode: 'simple' }));
}

function testSafety(open, writable) {
  const tree = writable ? { 'a.txt': 'alpha', 'd/b': 'beta' } : FLAT;

  test('keeps the only copy in a move between two handles of one store', async () => {
    const folder = await open(tree);
    const before = await treeAt(folder);
    const again = await reachAgain(folder);
    const entries = await folder.device.list(folder.path);
    for (const [from, target] of [
      [folder, again],
      [again, folder],
    ]) {
      const request = {
        sources: entries.map((entry) => childOf(from, entry)),
        target,
        move: true,
        mode: 'simple',
      };
      const run = async (control) => transferJob(workspaceOf(folder.device), request).run(control);
      await runToEnd({ title: 'Move', run }, always('overwrite'));
      expect(await treeAt(folder)).toEqual(before);
    }
  });

  test('refuses a wipe of its root, unless it is a container, which is emptied', async () => {
    const folder = await open(tree);
    const { container, references } = folder.device;
    const before = await treeAt(folder);
    // A root that a test aims at is always one that it has made.
    const isOwnRoot = container || references || folder.path === '/';
    const { problems } = await wipe({ device: isOwnRoot ? folder.device : minimalDevice(folder), path: '/' });
    if (references || (container && writable)) expect([problems, await treeAt(folder)]).toEqual([[], {}]);
    else {
      expect(problems).toMatchObject([{ cause: expect.stringMatching(writable ? /root folder/ : /read/) }]);
      expect(await treeAt(folder)).toEqual(before);
    }
  });
}

function testRefusals(open) {
  test('refuses changes, and says so beforehand', async () => {
    const folder = await open(FLAT);
    const { device } = folder;
    const file = await find(folder, 'a.txt');
    const fresh = at(folder, 'new').path;
    expect(device.can).toMatchObject({ write: false, change: false });
    for (const change of [
      () => device.write(fresh, contentOf('x')),
      () => device.makeFolder(fresh),
      () => device.makeLink(fresh, 'a.txt'),
      () => device.setAttributes(file.path, { mode: 0 }),
      () => device.rename(file.path, fresh),
      () => device.destroy(file.path, { mode: 'simple' }),
    ]) {
      await expect(change()).rejects.toMatchObject({ code: 'EROFS' });
    }
    expect(await text(file)).toBe('alpha');
  });
}

function testChanges(open) {
  test('keeps any name, with mode and time', async () => {
    const folder = await open({});
    const attributes = { mode: 0o640, mtimeMs: 1_600_000_000_000 };
    for (const name of AWKWARD_NAMES) {
      await folder.device.write(at(folder, name).path, contentOf('one ', 'two'), { attributes });
      expect(await text(at(folder, name))).toBe('one two');
      expect(await folder.device.stat(at(folder, name).path)).toMatchObject(attributes);
    }
    expect(await namesIn(folder)).toEqual(AWKWARD_NAMES.toSorted());
  });

  test('overwrites only when told to', async () => {
    const folder = await open({ a: 'old', b: 'other' });
    const { device, path } = at(folder, 'a');
    await expect(device.write(path, contentOf('new'))).rejects.toMatchObject({ code: 'EEXIST' });
    await expect(device.rename(at(folder, 'b').path, path)).rejects.toMatchObject({ code: 'EEXIST' });
    await expect(device.makeFolder(path)).rejects.toMatchObject({ code: 'EEXIST' });
    expect(await text(at(folder, 'a'))).toBe('old');
    await device.write(path, contentOf('new'), { overwrite: true });
    expect(await text(at(folder, 'a'))).toBe('new');
  });

  test('leaves the old file, and no other, when a write fails midway', async () => {
    const folder = await open({ a: 'old' });
    async function* broken() {
      yield LARGE;
      throw new Error('source failed');
    }
    const write = folder.device.write(at(folder, 'a').path, broken(), { overwrite: true });
    await expect(write).rejects.toThrow('source failed');
    expect(await namesIn(folder)).toEqual(['a']);
    expect(await text(at(folder, 'a'))).toBe('old');
  });

  test('renames a folder with what is in it', async () => {
    const folder = await open({ 'from/deep/a': 'alpha' });
    await folder.device.rename(at(folder, 'from').path, at(folder, 'to').path);
    await folder.device.flush([at(folder, 'to').path]);
    expect(await namesIn(folder)).toEqual(['to']);
    expect(await text(at(folder, 'to/deep/a'))).toBe('alpha');
  });

  test('keeps a symlink as a link', async () => {
    const { device, path } = at(await open({}), 'link');
    await device.makeLink(path, '../nowhere');
    expect(await device.stat(path)).toMatchObject({ kind: 'link', linkTarget: '../nowhere' });
  });

  test('destroys files and empty folders only', async () => {
    const folder = await open({ 'full/a': 'alpha' });
    const destroy = (name) => folder.device.destroy(at(folder, name).path, { mode: 'simple' });
    await expect(destroy('full')).rejects.toMatchObject({ code: 'ENOTEMPTY' });
    await destroy('full/a');
    await destroy('full');
    expect(await namesIn(folder)).toEqual([]);
  });

  test('loses exactly the tree that is wiped', async () => {
    const folder = await open({ 'd/a': 'alpha', 'd/e/large': LARGE, 'd/e/f/empty': '', keep: 'k' });
    await folder.device.makeLink(at(folder, 'd/link').path, '../keep');
    expect([(await wipe(at(folder, 'd'))).problems, await treeAt(folder)]).toEqual([[], { keep: 'k' }]);
  });

  test('needs the folder above a new entry', async () => {
    const { device, path } = at(await open({}), 'absent/a');
    await expect(device.write(path, contentOf('x'))).rejects.toMatchObject({ code: 'ENOENT' });
  });
}
