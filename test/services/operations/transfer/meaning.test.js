import {
  chmodSync,
  chownSync,
  linkSync,
  lstatSync,
  lutimesSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { childOf } from '../../../../services/devices/place.ts';
import { always, manyFiles, setUpTransfers, treeAt } from '../../../support/transfer.js';
import { makeVault } from '../../../support/vault.js';

const TREE = { 'd/a': 'alpha', 'd/deep/b': 'beta', 'd/empty/': '', 'd/link': { link: 'a' } };
const entries = (set) => set.device.references.all().map((reference) => childOf(set, reference));

describe('between real devices', () => {
  test('a copy goes from disk to vault to vault to disk', async () => {
    const tree = { ...TREE, ...manyFiles('d/many'), 'd/large': 'x'.repeat(3e6) };
    const box = setUpTransfers({ ...tree, 'out/': '' });
    await makeVault(box.path('one.cdb'));
    await makeVault(box.path('two.cdb'));
    for (const [from, to] of [
      ['d', 'one.cdb/'],
      ['one.cdb/d', 'two.cdb/'],
      ['two.cdb/d', 'out'],
    ]) {
      const task = await box.copy(from, to, { verify: true });
      expect(task.problems).toEqual([]);
      expect(task.progress).toMatchObject({ files: 304, totalFiles: 304, bytes: task.progress.totalBytes });
    }
    expect(box.tree('out')).toEqual(tree);
    expect(await treeAt(await box.at('one.cdb/'))).toEqual(tree);
  });

  test('a move copies, then overwrites and removes the source', async () => {
    const box = setUpTransfers(TREE);
    await makeVault(box.path('v.cdb'));
    const held = await open(box.path('d/a'));
    onTestFinished(() => held.close());
    expect((await box.move('d', 'v.cdb/')).status).toBe('done');
    expect(await held.readFile('utf8')).not.toContain('alpha');
    expect(Object.keys(box.tree()).filter((name) => !name.includes('v.cdb'))).toEqual([]);
    expect(await treeAt(await box.at('v.cdb/'))).toEqual(TREE);
  });

  test('a move within a file system or a vault is a rename', async () => {
    const box = setUpTransfers({ ...TREE, 'out/': '' });
    await makeVault(box.path('v.cdb'), { ...TREE, 'out/': '' });
    for (const root of ['', 'v.cdb/']) {
      const identity = async (name) => {
        const { device, path } = await box.at(root + name);
        return (await device.stat(path)).identity;
      };
      const before = await identity('d/a');
      expect((await box.move(`${root}d`, `${root}out`)).progress.bytes).toBe(0);
      expect(await identity('out/d/a')).toBe(before);
    }
  });

  test('folders merge, in a rename too', async () => {
    const box = setUpTransfers({ ...TREE, 'out/d/deep/old': 'old' });
    expect((await box.move('d', 'out')).status).toBe('done');
    expect(box.tree('out')).toEqual({ ...TREE, 'd/deep/old': 'old' });
    expect(Object.keys(box.tree()).filter((name) => name.startsWith('d/'))).toEqual([]);
  });

  test('many small files are copied away from the main thread', async () => {
    const box = setUpTransfers(manyFiles('d'));
    const calls = [];
    box.mountFar((call, proceed) => calls.push(call) && proceed());
    await box.copy('d', 'e');
    expect(box.tree('e')).toEqual(box.tree('d'));
    expect(calls.length).toBeLessThan(50);
  });

  test('mode none leaves the source', async () => {
    const box = setUpTransfers({ ...TREE, 'far/': '' });
    box.mountFar();
    await box.move('d', 'far', { mode: 'none' });
    expect(box.tree()).toMatchObject(TREE);
    expect(box.tree('far')).toEqual(TREE);
  });

  test('nothing is written by a read-only workspace', async () => {
    const box = setUpTransfers({ ...manyFiles('d'), 'out/': '' }, { readOnly: true });
    for (const run of [box.copy, box.move])
      expect((await run('d', 'out')).problems[0].cause).toContain('--read-only');
    expect(box.tree('out')).toEqual({});
  });
});

describe('with result sets', () => {
  test('a copy into one adds references, at a position or at the end', async () => {
    const box = setUpTransfers(TREE);
    const set = await box.setOf('d/a');
    await box.copy(['d/deep', 'd/a'], set);
    await box.copy('d/link', set, { position: 1 });
    expect(box.targetsOf(set)).toEqual(['d/a', 'd/link', 'd/deep', 'd/a']);
  });

  test('a move of a real file into one is refused', async () => {
    const box = setUpTransfers(TREE);
    const set = await box.setOf();
    expect((await box.move('d/a', set)).problems[0].cause).toContain('cannot be moved into it');
    expect(box.targetsOf(set)).toEqual([]);
    expect(box.tree()).toEqual(TREE);
  });

  test('a copy out of one puts its targets into the one folder', async () => {
    const box = setUpTransfers(TREE);
    expect((await box.copy(await box.setOf('d/deep/b', 'd/a', 'd/deep/b'), 'out')).status).toBe('done');
    expect(box.tree('out')).toEqual({ a: 'alpha', b: 'beta' });
  });

  test.each(['near', 'far'])('references follow a move to %s', async (to) => {
    const box = setUpTransfers({ ...TREE, [`${to}/`]: '' });
    box.mountFar();
    const [moved, other] = [await box.setOf('d/a', 'd/deep'), await box.setOf('d/deep/b', 'd/link')];
    await box.move(moved, to);
    expect(box.tree('d')).toEqual({ 'empty/': '', link: { link: 'a' } });
    expect(box.targetsOf(moved)).toEqual([`${to}/a`, `${to}/deep`]);
    expect(box.targetsOf(other)).toEqual([`${to}/deep/b`, 'd/link']);
  });

  test('between two, the reference is copied or moved and no file is touched', async () => {
    const box = setUpTransfers(TREE);
    const [from, to] = [await box.setOf('d/a', 'd/deep/b'), await box.setOf()];
    await box.copy(entries(from)[1], to);
    await box.move(entries(from)[0], to);
    expect([box.targetsOf(from), box.targetsOf(to)]).toEqual([['d/deep/b'], ['d/deep/b', 'd/a']]);
    expect(box.tree()).toEqual(TREE);
  });

  test('numbers keep its order and its repeats, within 255 bytes', async () => {
    const long = `${'é'.repeat(125)}.mp3`;
    const box = setUpTransfers({ z: 'z', [long]: 'long' });
    await box.copy(await box.setOf('z', long, 'z'), 'out', { numbered: true });
    expect(box.tree('out')).toEqual({ '01 z': 'z', [`02 ${'é'.repeat(124)}.mp3`]: 'long', '03 z': 'z' });
  });
});

describe.each([
  ['one by one', {}],
  ['in batches', manyFiles('d')],
])('what is kept, %s', (_, company) => {
  test('modes, times and owners', async () => {
    const box = setUpTransfers({ ...company, ...TREE, 'd/x': 'x', 'd/y': 'y', 'd/z': 'z' });
    const modes = { 'd/a': 0o4751, 'd/x': 0o666, 'd/y': 0o666, 'd/z': 0o400, 'd/deep': 0o2750, d: 0o711 };
    if (process.getuid() === 0) for (const name of ['d/a', 'd/deep']) chownSync(box.path(name), 1234, 5678);
    for (const [name, mode] of Object.entries(modes)) chmodSync(box.path(name), mode);
    const names = [...Object.keys(modes), 'd/link', ...Object.keys(company)];
    for (const name of names) lutimesSync(box.path(name), 5, name === 'd/x' ? '-86400' : 1e9 + 0.123);
    await box.copy('d', 'e');
    const facts = (name) => {
      const { mode, uid, gid, mtimeNs } = lstatSync(box.path(name), { bigint: true });
      return { mode, uid, gid, microseconds: mtimeNs / 1000n };
    };
    for (const name of names) expect(facts(name.replace('d', 'e')), name).toEqual(facts(name));
  });

  test('hard links, also in a move', async () => {
    const box = setUpTransfers({ ...company, ...TREE, 'far/': '' });
    linkSync(box.path('d/a'), box.path('d/deep/twin'));
    box.mountFar();
    expect((await box.move('d', 'far', { mode: 'unlink' })).problems).toEqual([]);
    expect(statSync(box.path('far/d/deep/twin'))).toMatchObject({
      ino: statSync(box.path('far/d/a')).ino,
      nlink: 2,
    });
    expect(lstatSync(box.path('d'), { throwIfNoEntry: false })).toBeUndefined();
  });

  test('holes', async () => {
    const box = setUpTransfers({ ...company, 'd/small': 'head', 'd/large': 'head' });
    for (const [name, size] of [
      ['d/small', 200_000],
      ['d/large', 5e6],
    ]) {
      truncateSync(box.path(name), size);
      writeFileSync(box.path(name), 'middle', { flag: 'a' });
      truncateSync(box.path(name), size + 50_000);
    }
    await box.copy('d', 'e');
    expect(box.tree('e')).toEqual(box.tree('d'));
    for (const name of ['small', 'large'])
      expect(statSync(box.path(`e/${name}`)).blocks).toBeLessThanOrEqual(
        statSync(box.path(`d/${name}`)).blocks,
      );
  });
});

describe('conflicts', () => {
  const setUp = () => {
    const box = setUpTransfers({
      ...manyFiles('d', 40),
      'd/old.txt': 'source',
      'd/new.tar.gz': 'source',
      'out/d/old.txt': 'target',
      'out/d/new.tar.gz': 'target',
    });
    lutimesSync(box.path('d/old.txt'), 1, 1);
    lutimesSync(box.path('out/d/new.tar.gz'), 1, 1);
    return box;
  };

  test.each([
    ['skip', { 'old.txt': 'target', 'new.tar.gz': 'target' }],
    ['fail', { 'old.txt': 'target', 'new.tar.gz': 'target' }],
    ['overwrite', { 'old.txt': 'source', 'new.tar.gz': 'source' }],
    ['newer', { 'old.txt': 'target', 'new.tar.gz': 'source' }],
    [
      'rename',
      { 'old.txt': 'target', 'new.tar.gz': 'target', 'old (2).txt': 'source', 'new (2).tar.gz': 'source' },
    ],
  ])('%s', async (choice, expected) => {
    for (const verb of ['copy', 'move']) {
      const box = setUp();
      const task = await box[verb]('d', 'out', { answers: always(choice) });
      expect(task.problems).toHaveLength(choice === 'fail' ? 2 : 0);
      expect(
        Object.fromEntries(Object.entries(box.tree('out/d')).filter(([name]) => name[0] !== 'f')),
      ).toEqual(expected);
    }
  });

  test('a file and a folder never replace each other', async () => {
    const box = setUpTransfers({ 'in/a': 'file', 'in/b/c': 'inner', 'out/a/keep': 'keep', 'out/b': 'keep' });
    const before = box.tree();
    expect((await box.move(['in/a', 'in/b'], 'out', { answers: always('overwrite') })).problems).toHaveLength(
      2,
    );
    expect(box.tree()).toEqual(before);
  });
});

describe.each(['near', 'far'])('rules, in a move to %s', (to) => {
  const LOGS = {
    'log/a.gz': 'a',
    'log/keep': 'k',
    'log/old/b.gz': 'b',
    'log/mixed/c.gz': 'c',
    'log/mixed/d': 'd',
    'log/empty/': '',
    'log/dir.gz/e': 'e',
  };
  async function moved(rules, tree = LOGS) {
    const box = setUpTransfers({ ...tree, [`${to}/`]: '' });
    box.mountFar();
    expect((await box.move('log', to, { rules })).problems).toEqual([]);
    return { left: Object.keys(box.tree('log')).sort(), arrived: Object.keys(box.tree(to)).sort() };
  }

  test('judge each file, and remove only the folders that they emptied', async () => {
    expect(await moved({ names: ['*.gz'] })).toEqual({
      left: ['dir.gz/e', 'empty/', 'keep', 'mixed/d'],
      arrived: ['log/a.gz', 'log/mixed/c.gz', 'log/old/b.gz'],
    });
  });

  test('take a folder whole only when they ask for folders', async () => {
    expect((await moved({ names: ['*.gz'], type: 'folder' })).arrived).toEqual(['log/dir.gz/e']);
  });

  test('honour depth and exclusions, and leave the named folder', async () => {
    expect((await moved({ depth: 1, excludes: ['keep'] })).arrived).toEqual(['log/a.gz']);
    expect((await moved({ excludes: ['mixed', 'dir.gz'] })).arrived).toEqual([
      'log/a.gz',
      'log/keep',
      'log/old/b.gz',
    ]);
    expect(await moved({ contains: 'a' }, { 'log/a': 'a' })).toEqual({ left: [], arrived: ['log/a'] });
  });
});
