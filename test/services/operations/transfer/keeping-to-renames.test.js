// What a move may rename, and what a rename must not replace.
import { renameSync, statSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { minimalDevice } from '../../../support/minimal-device.js';
import { systemError } from '../../../support/system-calls.js';
import { always, causes, failing, manyFiles, setUpTransfers } from '../../../support/transfer.js';

/** Enough to be renamed all at once. */
const MANY = manyFiles('d', 16);
const inodesOf = (box, names) => names.map((name) => statSync(box.path(name)).ino);

/** The sandbox as a device that gives an entry the file system that `fileSystemOf` names. Its rename replaces. */
function carelessDevice(box, fileSystemOf = () => 1) {
  const plain = minimalDevice(box.root);
  const renamed = [];
  const device = box.workspace.add({
    ...plain,
    stat: async (path, options) => ({ ...(await plain.stat(path, options)), fileSystem: fileSystemOf(path) }),
    async rename(from, to) {
      if (to.startsWith('/to/')) renamed.push(from);
      renameSync(box.path(from), box.path(to));
    },
  });
  return { renamed, at: (name) => ({ device, path: `/${name}` }) };
}

test('a copy renames nothing, and has no wiping to ask about', async () => {
  const box = setUpTransfers({ a: 'alpha', 'to/': '' });
  const task = await box.copy('a', 'to', { asksBeforeWiping: true });
  expect([causes(task), box.tree()]).toEqual(['', { a: 'alpha', 'to/a': 'alpha' }]);
});

test.each([1, 16])('%i folders are renamed whole', async (count) => {
  const names = Array.from({ length: count }, (_, index) => `d${index}`);
  const box = setUpTransfers({ ...Object.fromEntries(names.map((name) => [`${name}/a`, name])), 'to/': '' });
  const inodes = inodesOf(box, names);
  expect(causes(await box.move(names, 'to'))).toBe('');
  expect(
    inodesOf(
      box,
      names.map((name) => `to/${name}`),
    ),
  ).toEqual(inodes);
});

test('with rules, the files that match are renamed without a question, and the others stay', async () => {
  const box = setUpTransfers({ 'd/a': 'alpha', 'd/b': 'beta', 'to/': '' });
  const inodes = inodesOf(box, ['d/a']);
  expect(causes(await box.move('d', 'to', { rules: { names: ['a'] }, asksBeforeWiping: true }))).toBe('');
  expect(box.tree()).toMatchObject({ 'd/b': 'beta', 'to/d/a': 'alpha' });
  expect(inodesOf(box, ['to/d/a'])).toEqual(inodes);
});

test('a file of another device is not taken for the one that has its path at the target', async () => {
  const box = setUpTransfers({ 'one/a': 'moved', 'two/a': 'bystander', 'two/to/': '' });
  const [one, two] = ['one', 'two'].map((name) =>
    box.workspace.add(minimalDevice(box.path(name), { handle: `${name}:` })),
  );
  await box.move({ device: one, path: '/a' }, { device: two, path: '/to' });
  expect(box.tree('two')).toEqual({ a: 'bystander', 'to/a': 'moved' });
});

test('a folder that is a mount is not renamed, but a file with a number of its own is, as on an overlay', async () => {
  const box = setUpTransfers({ a: 'alpha', 'mount/b': 'beta', 'to/': '' });
  const { at, renamed } = carelessDevice(box, (path) => (/^\/(a|mount)/.test(path) ? 2 : 1));
  await box.move([at('a'), at('mount')], at('to'));
  expect([renamed, box.tree('to')]).toEqual([['/a'], { a: 'alpha', 'mount/b': 'beta' }]);
});

test.each([
  ['fails', 'EIO', {}],
  ['needs copying and wiping, to which nobody has agreed', 'EXDEV', { asksBeforeWiping: true }],
])('a file stays where its rename %s', async (_, code, request) => {
  const box = setUpTransfers({ a: 'alpha', 'to/': '' });
  box.mountFar(
    failing(code, ({ name, path }) => ['rename', 'link'].includes(name) && path === box.path('a')),
  );
  const task = await box.move('a', 'to', request);
  expect([task.problems.length, box.tree()]).toEqual([1, { a: 'alpha', 'to/': '' }]);
});

test('a name that differs only in case is a conflict where the file system tells them apart', async () => {
  const box = setUpTransfers({ a: 'small', A: 'capital' });
  const task = await box.move('a', 'A', { answers: always('skip') });
  expect([causes(task), box.tree()]).toEqual(['', { a: 'small', A: 'capital' }]);
});

test('a change of case to a free name works in a folder that cannot be listed', async () => {
  const box = setUpTransfers({ a: 'alpha' });
  vi.spyOn(box.workspace.disk, 'list').mockRejectedValue(systemError('EACCES'));
  expect([causes(await box.move('a', 'A')), box.tree()]).toEqual(['', { A: 'alpha' }]);
});

test('a rename to a new name looks that up no more often than one that keeps its name', async () => {
  const box = setUpTransfers({ a: 'alpha', b: 'beta', 'to/': '' });
  const stat = vi.spyOn(box.workspace.disk, 'stat');
  await box.move(['a', { ...(await box.at('b')), name: 'c' }], 'to');
  const looksAt = (name) => stat.mock.calls.filter(([path]) => path === box.path(name)).length;
  expect([looksAt('to/c'), box.tree('to')]).toEqual([looksAt('to/a'), { a: 'alpha', c: 'beta' }]);
});

test('a few files go in their order, so none has gone when the first raises a question', async () => {
  const box = setUpTransfers({ a: 'alpha', b: 'beta', 'to/a': 'old' });
  let seen;
  async function conflict() {
    seen = box.tree('to');
    return { choice: 'skip' };
  }
  await box.move(['a', 'b'], 'to', { answers: { conflict } });
  expect([seen, box.tree('to')]).toEqual([{ a: 'old' }, { a: 'old', b: 'beta' }]);
});

test('with rules, no folder is made for a few files before their turn', async () => {
  const box = setUpTransfers({ 'one/a': 'alpha', 'two/a': 'beta', 'to/one/a': 'old' });
  let seen;
  async function conflict() {
    seen = box.tree('to');
    return { choice: 'skip' };
  }
  await box.move(['one', 'two'], 'to', { rules: { names: ['a'] }, answers: { conflict } });
  expect([seen, box.tree('to')]).toEqual([{ 'one/a': 'old' }, { 'one/a': 'old', 'two/a': 'beta' }]);
});

describe('among many renames', () => {
  test('none replaces an old file or another source, even on a device that would let it', async () => {
    const box = setUpTransfers({ ...MANY, 'e/f1': 'twin', 'to/f0': 'old' });
    const { at } = carelessDevice(box);
    await box.move(
      ['e/f1', 'd/f1', ...Object.keys(MANY).filter((name) => name !== 'd/f1')].map(at),
      at('to'),
      { answers: always('skip') },
    );
    expect(box.tree('to')).toMatchObject({ f0: 'old', f1: 'twin' });
    expect(box.tree('d')).toEqual({ f0: 'text 0', f1: 'text 1' });
  });

  test('none leads out of the target', async () => {
    const box = setUpTransfers({ ...MANY, a: 'alpha', 'to/in/': '' });
    const task = await box.move([{ ...(await box.at('a')), name: '../out' }, ...Object.keys(MANY)], 'to/in');
    expect([task.problems.length, box.tree().a]).toEqual([1, 'alpha']);
  });

  test('a folder that stands for its content is not renamed itself', async () => {
    const box = setUpTransfers({ ...MANY, 'e/a': 'alpha', 'to/': '' });
    const task = await box.move([{ ...(await box.at('e')), contentsOnly: true }, ...Object.keys(MANY)], 'to');
    expect([causes(task), box.tree()]).toEqual(['', expect.objectContaining({ 'e/': '', 'to/a': 'alpha' })]);
  });

  test('the files of a folder that is skipped stay', async () => {
    const tree = { ...MANY, 'to/d': 'a file' };
    const box = setUpTransfers(tree);
    const rename = vi.spyOn(box.workspace.disk, 'rename');
    const task = await box.move('d', 'to', { rules: { names: ['f*'] }, answers: always('skip') });
    expect([causes(task), box.tree(), rename.mock.calls]).toEqual(['', tree, []]);
  });
});

test('a folder is merged with one of its name', async () => {
  const box = setUpTransfers({ 'd/a': 'alpha', 'to/d/b': 'beta' });
  expect([causes(await box.move('d', 'to')), box.tree()]).toEqual([
    '',
    { 'to/d/a': 'alpha', 'to/d/b': 'beta' },
  ]);
});
