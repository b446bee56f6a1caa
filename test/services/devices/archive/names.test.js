import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { createTree } from '../../../../services/devices/archive/tree.ts';
import { buildTar, buildZip, enter, readPlace } from '../../../support/archives.js';
import { createSandbox } from '../../../support/sandbox.js';

describe.each([
  ['evil.zip', buildZip],
  ['evil.tar', buildTar],
  ['evil.tar.gz', (entries) => gzipSync(buildTar(entries))],
])('%s', (name, build) => {
  test.each([[[]], [['--name', '*']]])('writes nothing outside the target of cp %j', (rules) => {
    const sandbox = createSandbox({ 'outside/kept': 'intact', 'deep/target/': '' });
    const outside = sandbox.path('outside');
    const archive = build([
      { name: '../up', data: '1' },
      { name: 'a/../../../outside/kept', data: '2' },
      { name: `${outside}/kept`, data: '3' },
      { name: 'door', link: outside },
      { name: 'door/kept', data: '4' },
      { name: 'near', link: '../../outside' },
      { name: 'near/sub/new', data: '5' },
      { name: 'swap', link: '../../outside/kept' },
      { name: 'swap', data: '6' },
    ]);
    sandbox.write({ [name]: archive });
    const { status, stderr } = sandbox.run([
      'cp',
      `${name}/`,
      'deep/target',
      '--on-conflict',
      'overwrite',
      ...rules,
    ]);
    expect(status).toBe(0);
    expect(stderr).toMatch(/go up by "\.\.".*\n.*lie under a link/);
    expect(
      Object.keys(sandbox.tree())
        .filter((path) => !path.startsWith('deep/target/'))
        .sort(),
    ).toEqual([name, 'outside/kept']);
    expect(sandbox.tree('outside')).toEqual({ kept: 'intact' });
    expect(sandbox.tree('deep/target')).toEqual({
      up: '1',
      'a/outside/kept': '2',
      [`${outside.slice(1)}/kept`]: '3',
      door: { link: outside },
      'door (2)/kept': '4',
      near: { link: '../../outside' },
      'near (2)/sub/new': '5',
      swap: { link: '../../outside/kept' },
      'swap (2)': '6',
    });
  });

  test('does not write through a link that an earlier archive left in the target', () => {
    const sandbox = createSandbox({
      'outside/': '',
      'target/door': { link: '../outside' },
      [name]: build({ 'door/new': 'x' }),
    });
    sandbox.run(['cp', `${name}/`, 'target', '--on-conflict', 'overwrite']);
    expect(sandbox.tree('outside')).toEqual({});
  });
});

test('a hard link cannot reach a file outside the archive', () => {
  const sandbox = createSandbox({
    secret: 'secret',
    'a.tar': buildTar([{ name: 'hard', type: '1', link: '../secret' }]),
  });
  expect(sandbox.run(['cp', 'a.tar/', 'out'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('not in the archive'),
  });
  expect(sandbox.tree('out')).toEqual({});
});

test('whatever the paths, each file gets its own, under folders only', () => {
  const path = fc
    .array(fc.constantFrom('a', 'b', 'a (2)', '..', '.', ''), { maxLength: 4 })
    .map((names) => names.join('/'));
  fc.assert(
    fc.property(
      fc.array(fc.tuple(path, fc.constantFrom('file', 'folder', 'link')), { maxLength: 30 }),
      (entries) => {
        const tree = createTree({ location: 'a.zip', laterReplaces: false, warn() {} });
        const kinds = new Map([['', 'folder']]);
        for (const { path, node } of entries.flatMap(([name, kind]) => tree.add(name, { kind }))) {
          const kind = node.children ? 'folder' : 'leaf';
          expect(path).not.toMatch(/\/\.{0,2}(\/|$)/);
          expect(kinds.get(path.slice(0, path.lastIndexOf('/')))).toBe('folder');
          expect([undefined, kind === 'folder' && kind]).toContain(kinds.get(path));
          kinds.set(path, kind);
        }
        expect([...kinds.values()].filter((kind) => kind === 'leaf')).toHaveLength(
          entries.filter(([, kind]) => kind !== 'folder').length,
        );
      },
    ),
  );
});

describe('names in a legacy code page', () => {
  const russian = iconv.encode('отчёт.txt', 'cp866');

  test('are cp437 in a zip from Windows, with a warning that names the remedy', async () => {
    const upperHalf = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
    const zip = await enter('a.zip', buildZip([{ name: upperHalf, host: 0 }]));
    expect(await readPlace(zip)).toEqual({ [iconv.decode(upperHalf, 'cp437')]: '' });
    expect(zip.workspace.warnings).toEqual([expect.stringContaining('PURSER_ARCHIVE_ENCODING')]);
  });

  test.each([
    ['a.zip', buildZip],
    ['a.tar', buildTar],
  ])('in %s from Unix keep their bytes until an encoding is chosen', async (name, build) => {
    const archive = await enter(name, build([{ name: Buffer.from('caf\xe9', 'latin1') }, { name: 'naïve' }]));
    expect(await readPlace(archive)).toEqual({ 'caf\udce9': '', naïve: '' });
    await archive.device.legacyNames.choose('windows-1252');
    expect(await readPlace(archive)).toEqual({ café: '', naïve: '' });
  });

  test('are decoded before they are split: in Shift JIS a backslash may be half a letter', async () => {
    const zip = await enter('a.zip', buildZip([{ name: iconv.encode('表\\ソ.txt', 'shift_jis'), host: 0 }]));
    await zip.device.legacyNames.choose('shift_jis');
    expect(await readPlace(zip)).toEqual({ '表/ソ.txt': '' });
  });

  test('follow PURSER_ARCHIVE_ENCODING on the command line', () => {
    const sandbox = createSandbox({ 'a.zip': buildZip([{ name: russian, data: 'text', host: 0 }]) });
    const cat = (encoding) =>
      sandbox.run(['cat', 'a.zip/отчёт.txt'], { env: { PURSER_ARCHIVE_ENCODING: encoding } });
    expect(cat('cp866')).toMatchObject({ status: 0, stdout: 'text', stderr: '' });
    for (const wrong of ['klingon', 'utf-16']) {
      expect(cat(wrong)).toMatchObject({ status: 2, stderr: expect.stringContaining('not an encoding') });
    }
  });
});
