import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { byName } from '../../../services/base/sorting/sort.ts';
import { createDisk } from '../../../services/devices/disk/disk.ts';
import { walk } from '../../../services/devices/walk.ts';
import { createSandbox } from '../../support/sandbox.js';

const TREE = { 'a/b/c': 'three', 'a/d': '', 'e/f/g': '', 'raw\udcff/h': '', link: { link: 'a' } };
const MANY = Object.fromEntries(
  Array.from({ length: 400 }, (_, at) => [`m${at % 40}/${at}`, 'x'.repeat(at)]),
);

const plainDisk = () => ({ ...createDisk(), walk: undefined });

async function listingsOf(root, options) {
  const listings = [];
  for await (const batch of walk(root, { order: byName, ...options })) listings.push(...batch);
  return listings;
}

const outline = (listings, root) =>
  listings.map(
    ({ folder, entries }) => `${folder.path.slice(root.path.length)}: ${entries.map(({ name }) => name)}`,
  );

describe.each([
  ['the disk', createDisk, {}],
  ['the disk, blocking', createDisk, { mayBlock: true }],
  ['a device with only list and stat', plainDisk, {}],
])('on %s', (_, makeDevice, base) => {
  const rootOf = (tree) => ({ device: makeDevice(), path: createSandbox(tree).path('.') });

  test('each folder comes whole, before its subfolders, and no link is followed', async () => {
    const root = rootOf(TREE);
    expect(outline(await listingsOf(root, base), root)).toEqual([
      ': a,e,link,raw\udcff',
      '/a: b,d',
      '/a/b: c',
      '/e: f',
      '/e/f: g',
      '/raw\udcff: h',
    ]);
  });

  test('folders are pruned by rule and by depth, and entries by rule', async () => {
    const root = rootOf(TREE);
    const enters = async ({ entry }) => entry.name !== 'e';
    const listings = await listingsOf(root, {
      ...base,
      enters,
      maxDepth: 2,
      wants: ({ name }) => name === 'h',
    });
    expect(outline(listings, root)).toEqual([': a,e,raw\udcff', '/a: b', '/raw\udcff: h']);
    expect(listings.map(({ unwanted }) => unwanted)).toEqual([1, 1, 0]);
  });

  test('stats are those of the device, in a small tree and a large one', async () => {
    for (const root of [rootOf(TREE), rootOf({ ...TREE, ...MANY })]) {
      for (const { folder, entries } of await listingsOf(root, { ...base, stats: 'all' })) {
        for (const { name, stat } of entries) {
          const { atimeMs: _, ...expected } = await root.device.stat(`${folder.path}/${name}`);
          expect(stat).toMatchObject(expected);
        }
      }
    }
  });

  test('a folder that cannot be listed has an error', async () => {
    const { device, path } = rootOf(TREE);
    const [listing] = await listingsOf({ device, path: `${path}/none` }, base);
    expect(listing).toMatchObject({ entries: [], errors: [{ code: 'ENOENT' }] });
  });
});

/** Every folder holds ten more, without end. */
function endlessDevice(wait = setImmediate) {
  const calls = { made: 0, running: 0, most: 0 };
  async function list() {
    calls.made++;
    calls.most = Math.max(calls.most, ++calls.running);
    await wait();
    calls.running--;
    return [...'0123456789', '..'].map((name) => ({ name, kind: 'folder' }));
  }
  return { calls, root: { device: { list }, path: '/' } };
}

test('many folders are read at once, and a name that leads out is not entered', async () => {
  const { calls, root } = endlessDevice();
  expect(await listingsOf(root, { maxDepth: 3 })).toHaveLength(111);
  expect(calls.most).toBeGreaterThan(10);
});

test('reading waits for a consumer that does not go on', async () => {
  const { calls, root } = endlessDevice();
  const batches = walk(root);
  await batches.next();
  while (calls.running > 0) await setImmediate();
  expect(calls.made).toBeLessThan(2000);
  await batches.return();
});

test('cancelling ends a walk whose device hangs', async () => {
  const abort = new AbortController();
  const { root } = endlessDevice(() => new Promise(() => abort.abort()));
  await expect(listingsOf(root, { signal: abort.signal })).rejects.toMatchObject({ name: 'AbortError' });
});
