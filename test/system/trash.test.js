import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CAN_MOUNT, mountImage, mountTmpfs } from '../support/mounts.js';
import { createSandbox } from '../support/sandbox.js';

const NAME = 'a b%é#?.txt';

function setUp(tree) {
  const box = createSandbox(tree);
  const options = { cwd: box.root, env: box.env, encoding: 'utf8', stdio: 'pipe' };
  return { box, peer: (program, args, input) => execFileSync(program, args, { ...options, input }) };
}

function exchangeWithPeer({ box, peer }, folder) {
  const [ours, theirs] = [`${folder}/ours/${NAME}`, `${folder}/theirs/${NAME}`];
  box.write({ [`${ours}/inner`]: 'ours', [theirs]: 'theirs' });
  const before = box.tree(`${folder}/ours`);
  expect(box.run(['trash', ours])).toMatchObject({ status: 0, stderr: '' });
  peer('trash-put', [theirs]);
  for (const listing of [peer('trash-list', []), box.run(['trash', '--list']).stdout])
    for (const path of [ours, theirs]) expect(listing).toContain(` ${box.path(path)}`);
  peer('trash-restore', [box.path(`${folder}/ours`)], '0\n');
  expect(box.run(['trash', '--restore', theirs]).status).toBe(0);
  expect([box.tree(`${folder}/ours`), box.tree(`${folder}/theirs`)]).toEqual([before, { [NAME]: 'theirs' }]);
  expect(peer('trash-list', [])).not.toContain(box.root);
}

test('trash-cli and Purser list and restore what the other has trashed', () => {
  exchangeWithPeer(setUp(), 'd');
});

describe.runIf(CAN_MOUNT)('on another mount', () => {
  test.each([
    ['.Trash-0', {}],
    ['.Trash/0', { 'm/.Trash/': '' }],
  ])('so they do through %s', (trash, tree) => {
    const setup = setUp();
    const { box } = setup;
    mountImage('ext4', box.path('m'));
    box.write(tree);
    if (trash === '.Trash/0') chmodSync(box.path('m/.Trash'), 0o1777);
    exchangeWithPeer(setup, 'm');
    box.write({ 'm/d/f': 'f' });
    box.run(['trash', 'm/d/f']);
    expect(readFileSync(box.path(`m/${trash}/info/f.trashinfo`), 'utf8')).toContain('\nPath=d/f\n');
  });

  test.each([
    ['has no sticky bit', { 'm/.Trash/': '' }],
    ['is a symlink', { 'm/.Trash': { link: 'open' } }],
  ])('a shared trash that %s is passed over', (_, tree) => {
    const { box } = setUp();
    mountTmpfs(box.path('m'));
    box.write({ ...tree, 'm/open/': '', 'm/f': 'f' });
    chmodSync(box.path('m/open'), 0o1777);
    expect(box.run(['trash', 'm/f']).status).toBe(0);
    expect(box.tree('m/.Trash-0/files')).toEqual({ f: 'f' });
  });

  test.each([
    ["is another user's", (box) => chownSync(box.path('m/.Trash-0'), 65534, 65534), { 'm/.Trash-0/': '' }],
    ['leads elsewhere', () => {}, { 'm/.Trash-0/files': { link: '..' }, 'm/.Trash-0/info/': '' }],
  ])('where the trash %s, the file stays, and is not copied home', (_, spoil, tree) => {
    const { box } = setUp();
    mountTmpfs(box.path('m'));
    box.write({ ...tree, 'm/f': 'f' });
    spoil(box);
    expect(box.run(['trash', 'm/f'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No trash can be made'),
    });
    expect([box.tree('m').f, readdirSync(box.home)]).toEqual(['f', []]);
    expect(box.run(['trash', '--list']).stdout).not.toContain(box.root);
  });

  test('a mount point, and a file on a full disk, stay', () => {
    const { box } = setUp();
    mountTmpfs(box.path('d/m'));
    expect(() => writeFileSync(box.path('d/m/huge'), Buffer.alloc(9 << 20, 1))).toThrow('ENOSPC');
    expect(box.run(['trash', 'd']).stderr).toContain('mount point');
    expect(box.run(['trash', 'd/m/huge']).stderr).toContain('Wipe it instead');
    expect(readdirSync(box.path('d/m'))).toContain('huge');
  });

  test('exFAT has a trash too', () => {
    const { box } = setUp();
    mountImage('exfat', box.path('m'));
    box.write({ 'm/a/Song': '1', 'm/b/song': '2' });
    expect(box.run(['trash', 'm/a/Song', 'm/b/song'])).toMatchObject({ status: 0, stderr: '' });
    expect(box.run(['trash', '--restore', 'm/a/Song', 'm/b/song']).status).toBe(0);
    expect([box.tree('m/a'), box.tree('m/b')]).toEqual([{ Song: '1' }, { song: '2' }]);
  });

  test('--empty wipes what is in the trash, and asks for --yes', () => {
    const { box } = setUp({ old: 'o', fresh: 'f' });
    box.run(['trash', 'old', 'fresh']);
    const folder = `${box.home}/.local/share/Trash`;
    writeFileSync(
      `${folder}/info/old.trashinfo`,
      '[Trash Info]\nPath=/old\nDeletionDate=2001-01-01T00:00:00\n',
    );
    // It reaches every mount's trash, so it runs where the mount table shows only the sandbox.
    const preload = `${box.home}/mounts.cjs`;
    writeFileSync(
      preload,
      `
      const promises = require('fs').promises, { readFile } = promises;
      promises.readFile = async (path, ...rest) =>
        path === '/proc/self/mountinfo' ? '1 0 0:1 / ${box.path('..')} rw - ext4 x rw\\n' : readFile(path, ...rest);`,
    );
    const trash = (...args) => box.run(['trash', ...args], { env: { NODE_OPTIONS: `--require=${preload}` } });
    const empty = (...args) => trash('--empty', ...args);
    expect(trash('--list').stdout.trim().split('\n')).toHaveLength(2);
    expect([empty().status, readdirSync(`${folder}/files`)]).toEqual([1, ['fresh', 'old']]);
    expect([empty('--older', '30d', '--yes').status, readdirSync(`${folder}/info`)]).toEqual([
      0,
      ['fresh.trashinfo'],
    ]);
    expect([empty('--yes').status, readdirSync(`${folder}/files`), readdirSync(`${folder}/info`)]).toEqual([
      0,
      [],
      [],
    ]);
  });
});
