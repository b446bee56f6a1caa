import { linkSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { referenceTo } from '../../../../services/devices/result-set/reference.ts';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { largestFiles } from '../../../../services/operations/usage/largest.ts';
import { addFile, startReading } from '../../../../services/operations/usage/reading.ts';
import { createUsageTree } from '../../../../services/operations/usage/tree.ts';
import { openUsage, scanJob } from '../../../../services/operations/usage/usage.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

function expectedTotal(top) {
  const paths = [top, ...readdirSync(top, { recursive: true }).map((name) => `${top}/${name}`)];
  const files = [
    ...new Map(paths.map((path) => lstatSync(path)).map((stats) => [stats.ino, stats])).values(),
  ];
  const sum = (valueIn) => files.reduce((total, stats) => total + valueIn(stats), 0);
  return {
    size: sum(({ size }) => size),
    allocated: sum(({ blocks }) => blocks * 512),
    files: sum((stats) => Number(!stats.isDirectory())),
    unread: 0,
  };
}

async function scanned(workspace, root) {
  const usage = await openUsage(workspace, root);
  onTestFinished(usage.close);
  expect((await runToEnd(scanJob(usage))).problems).toEqual([]);
  return usage;
}

const TREE = { 'a/one': 'x'.repeat(9000), 'a/deep/two': 'xx', 'b/three': 'x'.repeat(20_000), 'c/': '' };

describe.each([
  ['in workers', (disk) => disk],
  ['through the device', (disk) => ({ ...disk, walk: undefined })],
])('%s', (_way, deviceOf) => {
  test('totals follow wipes, moves and writes', async () => {
    const { root, path } = createSandbox(TREE);
    linkSync(path('b/three'), path('a/deep/twin'));
    const workspace = openWorkspace();
    const device = deviceOf(workspace.disk);
    const usage = await scanned(workspace, { device, path: root });
    const after = async (change, ...touched) => {
      change();
      for (const name of touched) usage.touch({ device, path: path(name) });
      await runToEnd(scanJob(usage));
      for (const folder of [root, path('a'), path('c')]) {
        expect(usage.at(folder)).toMatchObject(expectedTotal(folder));
      }
    };

    await after(() => {});
    await after(() => writeFileSync(path('a/deep/twin'), 'shorter'), 'a/deep/twin');
    await after(() => renameSync(path('a/deep'), path('c/moved')), 'a/deep', 'c/moved');
    await after(() => rmSync(path('b'), { recursive: true }), 'b');
    await after(() => mkdirSync(path('a/new/newer'), { recursive: true }), 'a/new/newer');
    await after(() => writeFileSync(path('a/new/newer/file'), 'unannounced'), '..');
    expect(usage.at(path('a/deep'))).toBeUndefined();
    expect(usage.isBehind()).toBe(false);
  });

  test('a folder that vanishes during the scan is no error', async () => {
    const { root, path } = createSandbox(TREE);
    const workspace = openWorkspace();
    const usage = await openUsage(workspace, { device: deviceOf(workspace.disk), path: root });
    onTestFinished(usage.close);
    await usage.list(root);
    rmSync(path('a'), { recursive: true });
    expect((await runToEnd(scanJob(usage))).status).toBe('done');
    expect(usage.at(root)).toMatchObject({ files: 1, unread: 0, unreadable: 0 });
  });
});

test('changes are followed under a root that is a symlink, by either spelling', async () => {
  const { path } = createSandbox({ ...TREE, link: { link: 'a' } });
  const workspace = openWorkspace();
  const device = workspace.disk;
  const usage = await scanned(workspace, { device, path: path('link') });
  for (const name of ['a/deep/two', 'link/one']) {
    rmSync(path(name));
    usage.touch({ device, path: path(name) });
    await runToEnd(scanJob(usage));
    expect(usage.at(path('link'))).toMatchObject(expectedTotal(path('a')));
  }
});

test('a result set counts a file once, however often it leads to it', async () => {
  const { path } = createSandbox(TREE);
  const workspace = openWorkspace();
  const set = createResultSet(workspace, 'some');
  const refer = (name, kind) => referenceTo({ device: workspace.disk, path: path(name) }, kind);
  set.references.insert([
    refer('a', 'folder'),
    refer('a/one', 'file'),
    refer('a/one', 'file'),
    refer('gone', 'file'),
  ]);
  const usage = await scanned(workspace, { device: set, path: '/' });
  expect(usage.at('/')).toMatchObject({ ...expectedTotal(path('a')), unreadable: 0 });
});

test('the largest files come from any depth, each under one name', async () => {
  const { root, path } = createSandbox({ ...TREE, 'a/deep/big': 'x'.repeat(30_000) });
  linkSync(path('b/three'), path('b/twin'));
  const workspace = openWorkspace();
  const usage = await scanned(workspace, { device: workspace.disk, path: root });
  const control = { checkpoint: async () => {} };
  const files = await largestFiles(usage, usage.at(root), { count: 3, measure: 'size' }, control);
  expect(files.map(({ size }) => size)).toEqual([30_000, 20_000, 9000]);
  expect(files[0].path).toBe(path('a/deep/big'));
});

test('every folder counts a hard-linked file once, whatever the order of the readings', () => {
  const subfolders = { '/': ['a', 'a.b', 'b'], '/a': ['b', 'c'], '/a/b': ['d'] };
  const keys = ['/', '/a', '/a.b', '/b', '/a/b', '/a/c', '/a/b/d'];
  const readings = fc.array(fc.tuple(fc.constantFrom(...keys), fc.array(fc.nat(3), { maxLength: 3 })), {
    maxLength: 25,
  });
  fc.assert(
    fc.property(readings, (sequence) => {
      const tree = createUsageTree('/');
      const held = new Map();
      for (const [key, inodes] of [...keys.map((key) => [key, []]), ...sequence]) {
        const reading = startReading(key, false);
        reading.folders.push(...(subfolders[key] ?? []));
        for (const inode of inodes) {
          addFile(reading, 'name', { kind: 'file', size: 10 ** inode, allocated: 0, identity: `1:${inode}` });
        }
        tree.record(reading);
        held.set(key, inodes);
      }
      for (const key of keys) {
        const under = keys.filter((other) => key === '/' || `${other}/`.startsWith(`${key}/`));
        const inodes = [...new Set(under.flatMap((other) => held.get(other)))];
        expect(tree.at(key).size).toBe(inodes.reduce((sum, inode) => sum + 10 ** inode, 0));
      }
    }),
    { numRuns: 300 },
  );
});
