import { readdirSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { buildTar, buildZip } from '../../../support/archives.js';
import { always, setUpTransfers } from '../../../support/transfer.js';

const overwrite = { answers: always('overwrite') };

describe('whatever a source device lists, nothing is written outside the target', () => {
  const file = { kind: 'file', size: 4, mtimeMs: 0, mode: 0o4755 };
  const folder = { kind: 'folder', size: 0, mtimeMs: 0, mode: 0o777 };
  const link = { kind: 'link', size: 0, mtimeMs: 0, linkTarget: '../outside' };
  const ENTRIES = [
    ['../outside/x', file],
    ['/x', file],
    ['..', folder],
    ['way', link],
    ['way', folder],
    ['way/x', file],
    ['old/x', file],
    ['fine', file],
  ];

  const listed = {
    list: async (path) =>
      (path === '/' ? [...ENTRIES, ['old', folder]] : [['x', file]]).map(([name, { kind }], index) => ({
        name,
        kind,
        id: path === '/' ? String(index) : name,
      })),
    stat: async (path) =>
      path === '/' ? folder : (ENTRIES[Number(path.slice(1))]?.[1] ?? (path.endsWith('x') ? file : folder)),
  };
  const scanned = {
    stat: async () => folder,
    async *scan() {
      for (const [name, stat] of ENTRIES) yield { path: `/${name}`, stat, content: contentOf('evil') };
    },
  };

  test.each([
    ['listed', listed],
    ['scanned', scanned],
  ])('%s', async (_, methods) => {
    const box = setUpTransfers({ 'outside/kept': 'kept', 'out/old': { link: '../outside' } });
    const { mode } = statSync(box.path('outside'));
    const device = {
      label: 'archive',
      handle: '/a.tar',
      container: await box.at('a.tar'),
      can: {},
      read: () => contentOf('evil'),
      ...methods,
    };
    expect((await box.copy({ device, path: '/' }, 'out', overwrite)).status).toBe('failed');
    expect(box.tree()).toMatchObject({ 'out/fine': 'evil' });
    expect(Object.keys(box.tree()).filter((name) => !name.startsWith('out/'))).toEqual(['outside/kept']);
    expect(statSync(box.path('outside')).mode).toBe(mode);
    expect(statSync(box.path('out/fine')).mode & 0o7777).toBe(0o755);
  });
});

describe.each([
  ['zip', buildZip],
  ['tar', buildTar],
])('nothing is written outside the target by a %s', (type, build) => {
  test.each(['fail', 'overwrite', 'rename'])('on conflict: %s', async (choice) => {
    const box = setUpTransfers({ 'outside/kept': 'kept', 'out/old': { link: '../outside' } });
    const names = ['../outside/x', box.path('outside/y'), 'in/../../outside/kept', 'way/x', 'old/x', 'fine'];
    const entries = [{ name: 'way', link: '../outside' }, ...names.map((name) => ({ name, data: 'evil' }))];
    box.write({ [`a.${type}`]: build(entries) });
    await box.copy(`a.${type}/`, 'out', { answers: always(choice) });
    expect(readdirSync(box.root).sort()).toEqual([`a.${type}`, 'out', 'outside']);
    expect([box.tree('outside'), box.tree('out').fine]).toEqual([{ kept: 'kept' }, 'evil']);
  });
});

test('the holes of a sparse file in a tar stay holes', async () => {
  const box = setUpTransfers({ 'out/': '' });
  // The old GNU form: a map of offsets and lengths, then the real size.
  const patch = (header) => {
    header.write('ustar  \0', 257);
    const octal = (value, at) => header.write(value.toString(8).padStart(11, '0'), at);
    for (const [index, value] of [2 ** 21, 512, 5e6, 0].entries()) octal(value, 386 + index * 12);
    octal(5e6, 483);
  };
  box.write({ 'a.tar': buildTar([{ name: 'holes', type: 'S', data: 'x'.repeat(512), patch }]) });
  expect((await box.copy('a.tar/', 'out', { verify: true })).problems).toEqual([]);
  const expected = Buffer.alloc(5e6).fill('x', 2 ** 21, 2 ** 21 + 512);
  expect(readFileSync(box.path('out/holes')).equals(expected)).toBe(true);
  expect(statSync(box.path('out/holes')).blocks * 512).toBeLessThan(2.5e6);
});
