import { execFileSync } from 'node:child_process';
import {
  closeSync,
  cpSync,
  linkSync,
  openSync,
  readFileSync,
  statSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createResultSet } from '../../services/devices/result-set/result-set.ts';
import { referencesTo } from '../../services/operations/duplicates/find-duplicates.ts';
import { spareCopies } from '../../services/operations/duplicates/spare-copies.ts';
import { listHeldFiles } from '../../services/operations/usage/held.ts';
import { truncateIfSame } from '../../services/system/files/descriptors.ts';
import { readFolder, readFolderSync } from '../../services/system/files/read-folder.ts';
import { startPurser } from '../support/commander.js';
import { CAN_MOUNT, mountBind, mountImage, mountOverlay, mountSshfs, mountTmpfs } from '../support/mounts.js';
import { createSandbox } from '../support/sandbox.js';
import { openWorkspace } from '../support/workspace.js';

function records(sandbox, ...args) {
  const { status, stdout, stderr } = sandbox.run([...args, '--json']);
  expect(status, stderr).toBe(0);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

const groupsIn = (sandbox, ...folders) =>
  records(sandbox, 'dupes', ...folders).map(({ locations }) =>
    locations.map((location) => location.slice(sandbox.root.length + 1)),
  );

/** What "keep the first" marks in a group of these files, as a saved set could hold it. */
async function sparesAmong(sandbox, ...names) {
  const workspace = openWorkspace();
  const set = createResultSet(workspace, 'duplicates');
  const places = names.map((name) => ({ device: workspace.disk, path: sandbox.path(name) }));
  set.references.insert(referencesTo([{ number: 1, places }]));
  const control = { progress: { files: 0, bytes: 0 }, signal: new AbortController().signal, checkpoint() {} };
  return (await spareCopies(workspace, set, 'first', control)).map(({ path }) =>
    path.slice(sandbox.root.length + 1),
  );
}

describe.runIf(CAN_MOUNT)('on real mounts', () => {
  test('a file system that tells no kinds is listed, with names that are not UTF-8', async () => {
    const sandbox = createSandbox();
    mountImage('ext4', sandbox.path('e'), '-O', '^filetype');
    sandbox.write({
      'e/d/raw\udcff': 'same',
      'e/d/sub\udcfe/plain': 'same',
      'e/d/link': { link: 'nowhere' },
    });
    const entries = [
      { name: 'link', kind: 'link' },
      { name: 'raw\udcff', kind: 'file' },
      { name: 'sub\udcfe', kind: 'folder' },
    ];
    for (const read of [readFolder, readFolderSync]) {
      expect(await read(sandbox.path('e/d'))).toEqual(entries);
      expect(await read(sandbox.path('e/d/sub\udcfe'))).toEqual([{ name: 'plain', kind: 'file' }]);
    }
    expect(records(sandbox, 'ls', 'e/d')).toHaveLength(3);
    expect(records(sandbox, 'find', 'e/d', '--contains', 'same')).toHaveLength(2);
    expect(records(sandbox, 'du', 'e/d')[0].files).toBe(3);
    expect(groupsIn(sandbox, 'e/d')).toMatchObject([{ length: 2 }]);
    const session = startPurser(sandbox, ['e/d']);
    await session.waitFor('3 items');
    sandbox.write({ 'e/d/new\udcfd': '' });
    await session.waitFor('4 items');
  });

  describe('with inode numbers above 2^53', () => {
    function setUp() {
      const sandbox = createSandbox();
      mountTmpfs(sandbox.path('lower'));
      sandbox.write({ 'lower/d/a': 'same', 'lower/d/b': 'same', 'lower/d/c': 'else', 'lower/links/': '' });
      for (const name of 'abc')
        linkSync(sandbox.path(`lower/d/${name}`), sandbox.path(`lower/links/${name}`));
      sandbox.write({ 'lower/x': 'ex', 'lower/y': 'why' });
      mountOverlay(sandbox.path('lower'), sandbox.path('over'));
      const [a, b] = ['a', 'b'].map((name) => statSync(sandbox.path(`over/d/${name}`)).ino);
      expect(a).toBe(b);
      return sandbox;
    }

    test('usage and duplicates tell files apart, and count hard links once', async () => {
      const sandbox = setUp();
      expect(records(sandbox, 'du', 'over')[0].files).toBe(5);
      expect(groupsIn(sandbox, 'over')).toMatchObject([{ length: 2 }]);
      expect(await sparesAmong(sandbox, 'over/d/a', 'over/d/b', 'over/links/a')).toEqual(['over/d/b']);
    });

    test('held files stay apart, and no other file is emptied', async () => {
      const sandbox = setUp();
      const [a, b] = ['x', 'y'].map((name) => sandbox.path(`over/${name}`));
      const { identity } = await openWorkspace().disk.stat(a);
      await expect(truncateIfSame(b, identity)).rejects.toThrow('Another file');
      expect(readFileSync(b, 'utf8')).toBe('why');
      await truncateIfSame(a, identity);
      expect(readFileSync(a, 'utf8')).toBe('');
      for (const path of [a, b]) {
        const descriptor = openSync(path, 'r');
        onTestFinished(() => closeSync(descriptor));
        unlinkSync(path);
      }
      expect((await listHeldFiles()).filter(({ path }) => path === a || path === b)).toHaveLength(2);
    });
  });

  describe.each([
    ['a bind mount', mountBind],
    ['sshfs', mountSshfs],
    ['an overlay', mountOverlay],
  ])('through %s', (_, mountAgain) => {
    async function setUp(tree) {
      const sandbox = createSandbox();
      mountTmpfs(sandbox.path('srv'));
      sandbox.write(tree);
      await mountAgain(sandbox.path('srv'), sandbox.path('mnt'));
      return sandbox;
    }

    test('a file is no copy of itself', async () => {
      const sandbox = await setUp({ 'srv/only': 'once', 'srv/a': 'twice', 'srv/b': 'twice' });
      utimesSync(sandbox.path('srv/b'), 1e9, 1e9);
      const groups = groupsIn(sandbox, 'srv', 'mnt');
      expect(groups.map((group) => group.map((name) => name.slice(4)).sort())).toEqual([['a', 'b']]);
      expect(await sparesAmong(sandbox, 'mnt/a', 'srv/a', 'srv/b')).toEqual(['srv/b']);
      expect(await sparesAmong(sandbox, 'srv/only', 'mnt/only')).toEqual([]);
    });

    test('nor is an entry of an archive', async () => {
      const sandbox = await setUp({ 'srv/f': 'once' });
      execFileSync('tar', ['cf', 'a.tar', 'f'], { cwd: sandbox.path('srv') });
      expect(groupsIn(sandbox, 'srv/a.tar/', 'mnt/a.tar/')).toEqual([]);
    });

    test('a real copy that kept its time is found', async () => {
      const sandbox = await setUp({ 'srv/f': 'twice' });
      cpSync(sandbox.path('srv/f'), sandbox.path('copy/f'), { preserveTimestamps: true });
      expect(groupsIn(sandbox, 'copy', 'mnt')).toEqual([['copy/f', 'mnt/f']]);
    });
  });

  test('a time that sshfs has cached does not make a copy, and the search says what it left out', async () => {
    const sandbox = createSandbox({ 'srv/f': 'once' });
    utimesSync(sandbox.path('srv/f'), 1e9, 1e9);
    await mountSshfs(sandbox.path('srv'), sandbox.path('mnt'));
    statSync(sandbox.path('mnt/f'));
    utimesSync(sandbox.path('srv/f'), 2e9, 2e9);
    expect(await sparesAmong(sandbox, 'mnt/f', 'srv/f')).toEqual([]);
    expect(sandbox.run(['dupes', 'srv', 'mnt'])).toMatchObject({
      stdout: '',
      stderr: expect.stringContaining('Left out 1 file'),
    });
    const session = startPurser(sandbox, ['srv', 'mnt']);
    await session.waitFor('1 item');
    session.send(':find duplicates\r');
    await session.waitFor('Larger than');
    session.send('\t \r');
    await session.waitFor('Left out 1 file');
  });

  test('two spellings of a name on exFAT are one file', async () => {
    const sandbox = createSandbox();
    mountImage('exfat', sandbox.path('usb'));
    sandbox.write({ 'usb/Photos/f': 'once' });
    expect(groupsIn(sandbox, 'usb/Photos', 'usb/photos')).toEqual([]);
  });
});
