// What must not go into or onto itself, also where a second mount hides that two places are one.
import { execFileSync } from 'node:child_process';
import { linkSync, realpathSync } from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { UNKNOWN_TRAITS } from '../../../../services/devices/traits.ts';
import { minimalDevice } from '../../../support/minimal-device.js';
import { always, causes, setUpTransfers, treeAt } from '../../../support/transfer.js';
import { makeVault } from '../../../support/vault.js';

const overwrite = { answers: always('overwrite') };

/** Gives the places of a device that shows `folder` of the sandbox again, with no identities to tell. */
function mountAgain(box, folder, more) {
  const realPath = async (path) => `/${relative(box.path(folder), realpathSync(box.path(folder + path)))}`;
  const device = box.workspace.add(minimalDevice(box.path(folder), { realPath, ...more }));
  return (path) => ({ device, path });
}

async function expectRefusal(box, transfer, words) {
  const before = box.tree('.', 'hex');
  expect(causes(await transfer())).toContain(words);
  expect(box.tree('.', 'hex')).toEqual(before);
}

describe('through a second mount', () => {
  test.each(['copy', 'move'])('a %s of a folder into itself is refused', async (verb) => {
    const box = setUpTransfers({ 'd/a': 'alpha', 'd/inner/': '' });
    const again = mountAgain(box, '.');
    await expectRefusal(box, () => box[verb](again('/d'), 'd/inner'), 'into itself');
  });

  test.each(['/d/a', '/links/a'])('%s does not replace the file that it is, or leads to', async (source) => {
    const box = setUpTransfers({ 'd/a': 'alpha', 'links/a': { link: '../d/a' } });
    const again = mountAgain(box, '.');
    await expectRefusal(box, () => box.move(again(source), 'd', overwrite), 'same file');
  });

  test('a link does replace another file of its name', async () => {
    const box = setUpTransfers({ 'd/a': 'alpha', 'links/a': { link: '../d/a' }, 'to/a': 'old' });
    await box.copy(mountAgain(box, '.')('/links/a'), 'to', overwrite);
    expect(box.tree('to')).toEqual({ a: { link: '../d/a' } });
  });

  test('a file is not overwritten when the content of the target folder is a source', async () => {
    const box = setUpTransfers({ a: 'new', 'to/a': 'old' });
    const content = { ...mountAgain(box, '.')('/to'), contentsOnly: true };
    await expectRefusal(box, () => box.copy(['a', content], 'to', overwrite), 'to be copied too');
  });

  test('a folder is not moved onto itself', async () => {
    const box = setUpTransfers({ 'd/a': 'alpha' });
    const again = mountAgain(box, '.');
    await expectRefusal(box, () => box.move(again('/d'), '.', overwrite), 'already there');
  });

  test.each([
    ['a folder', '.', '/to/d', '/'],
    ['the top of a mount', 'to', '/d', '/d'],
    ['the root of a device', 'to/d', '/', '/exported'],
  ])('a file in %s that is a source is not overwritten by another', async (kind, shown, path, mount) => {
    const box = setUpTransfers({ 'new/d/a': 'new', 'to/d/a': 'old', 'above/': '' });
    const again = mountAgain(box, shown, { traits: async () => ({ ...UNKNOWN_TRAITS, mount }) });
    const source = { ...again(path), name: 'other' };
    if (kind === 'the top of a mount') {
      // The folder above a mount point belongs to another file system.
      const { stat } = source.device;
      source.device.stat = (at, options) => stat(at.startsWith('/d') ? at : `/../above${at}`, options);
    }
    expect(causes(await box.copy(['new/d', source], 'to', overwrite))).toContain('to be copied too');
    expect(box.tree('to/d')).toEqual({ a: 'old' });
  });

  test('a vault is left out of a copy of its folder into it, and refuses a move', async () => {
    const box = setUpTransfers({ 'd/a': 'alpha' });
    await makeVault(box.path('d/v.cdb'));
    const [again, vault] = [mountAgain(box, '.'), await box.at('d/v.cdb/')];
    await expectRefusal(box, () => box.copy(again('/d/v.cdb'), vault), 'into itself');
    await expectRefusal(box, () => box.move(again('/d'), vault), 'into itself');
    expect(causes(await box.copy(again('/d'), vault))).toContain('into itself');
    expect(await treeAt(vault)).toEqual({ 'd/a': 'alpha' });
  });

  test('before an overwrite, no source costs a call of its own unless it may hold the target', async () => {
    const box = setUpTransfers({ 'server/a': 'new', 'server/b': 'new', 'server/d/': '', 'to/a': 'old' });
    const traits = vi.fn(async () => UNKNOWN_TRAITS);
    const again = mountAgain(box, 'server', { traits });
    const { device } = again('/');
    const [stat, realPath] = ['stat', 'realPath'].map((name) => vi.spyOn(device, name));
    await box.copy(['/a', '/b', '/d'].map(again), 'to', overwrite);
    expect(box.tree('to')).toEqual({ a: 'new', b: 'new', 'd/': '' });
    expect(traits.mock.calls.flat()).not.toContain('/b');
    expect(realPath.mock.calls.flat()).not.toContain('/a');
    // That one is the search for the target among the sources.
    expect(stat.mock.calls.filter(([path]) => path.startsWith('/d/.purser-'))).toHaveLength(1);
  });
});

test('a folder is not renamed into itself, and no target is made there', async () => {
  const box = setUpTransfers({ 'd/a': 'alpha', way: { link: 'd' } });
  await expectRefusal(box, () => box.move('d', 'way/new/deeper', { makeTarget: true }), 'into itself');
});

test.each([
  ['a', 'soft'],
  ['soft', 'twin'],
])('%s does not replace %s, which is a link to it or another name of it', async (source, target) => {
  const box = setUpTransfers({ a: 'alpha', soft: { link: 'a' } });
  linkSync(box.path('soft'), box.path('twin'));
  await expectRefusal(box, () => box.copy(source, target, overwrite), 'same file');
});

test('a pipe is not opened', async () => {
  const box = setUpTransfers({ 'to/': '' });
  execFileSync('mkfifo', [box.path('pipe')]);
  await expectRefusal(box, () => box.copy('pipe', 'to'), 'never opened');
});

test('an open vault is neither moved nor overwritten, but may be copied', async () => {
  const box = setUpTransfers({ a: 'alpha', 'd/': '', 'to/': '' });
  await makeVault(box.path('d/v.cdb'));
  const vault = await box.at('d/v.cdb/');
  await expectRefusal(box, () => box.move('d/v.cdb', vault), 'into itself');
  await expectRefusal(box, () => box.move('d', 'to'), 'an open vault');
  await expectRefusal(box, () => box.copy('a', 'd/v.cdb', overwrite), 'is open');
  expect((await box.copy('d', 'to')).problems).toEqual([]);
});

test('a playlist may be moved while it is open', async () => {
  const box = setUpTransfers({ 'list.m3u': 'a\n', 'to/': '' });
  await box.at('list.m3u/');
  expect((await box.move('list.m3u', 'to')).problems).toEqual([]);
  expect(box.tree()).toEqual({ 'to/list.m3u': 'a\n' });
});
