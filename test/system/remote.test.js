import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { collect } from '../../services/base/files/content.ts';
import { UNATTENDED } from '../../services/base/jobs/control.ts';
import { createTask } from '../../services/devices/jobs/task.ts';
import { transferJob } from '../../services/operations/transfer/transfer-job.ts';
import { describeDeviceContract } from '../support/device-contract.js';
import { AWKWARD_NAMES } from '../support/files.js';
import { CAN_MOUNT, mountBind, mountImage, mountTmpfs } from '../support/mounts.js';
import { KINDS_OF_SERVER, withServer } from '../support/remote.js';
import { manyFiles } from '../support/transfer.js';
import { until } from '../support/wiping.js';

const OK = { status: 0, stderr: '' };
const OVERWRITE = ['--on-conflict', 'overwrite'];
const SHELL_NAMES = [
  '$(touch made)',
  '`touch made`',
  "a'b",
  'a"b',
  ';touch made',
  '%s%n',
  'back\\slash',
  '*',
  '! -name',
];
const under = (folder, tree) =>
  Object.fromEntries(Object.entries(tree).map(([name, value]) => [`${folder}/${name}`, value]));
const TREE = {
  ...manyFiles('many', 40),
  ...Object.fromEntries(
    [...AWKWARD_NAMES, ...SHELL_NAMES].map((name) => [`odd/${name}/${name}`, `in ${name.length}`]),
  ),
  large: randomBytes(600_000).toString('hex'),
  link: { link: 'large' },
  'empty/': '',
};

describe.runIf(CAN_MOUNT).each(KINDS_OF_SERVER)('a server %s', (_, kind) => {
  const hasShell = !kind.sftpOnly;

  describeDeviceContract(
    'a folder on it',
    async (tree) => {
      const box = await withServer(under('srv', tree), kind);
      return box.openWorkspace().resolve(box.url('srv'));
    },
    { writable: true },
  );

  test('takes a tree and gives it back, with modes and times, over one login each', async () => {
    const box = await withServer(under('d', TREE), kind);
    fs.chmodSync(box.path('d/large'), 0o640);
    fs.utimesSync(box.path('d/large'), 1e9, 1e9);
    expect(box.run(['cp', 'd', box.url('srv'), '--verify'])).toMatchObject(OK);
    expect(box.run(['cp', box.url('srv/d'), 'back'])).toMatchObject(OK);
    expect([box.tree('srv/d'), box.tree('back')]).toEqual([TREE, TREE]);
    expect(fs.statSync(box.path('back/large'))).toMatchObject({ mode: 0o100640, mtimeMs: 1e12 });
    await until(() => box.server.logins() >= 2);
    expect([box.server.logins(), fs.readdirSync(box.server.home)]).toEqual([2, []]);
  });

  test('moves files to it, within it, to another server and back', async () => {
    const box = await withServer({ ...under('d', TREE), 'other/': '' }, kind);
    for (const [from, to] of [
      ['d', box.url('srv')],
      [box.url('srv/d'), box.url('srv/e')],
      [box.url('srv/e'), box.url('other', 'twin')],
      [box.url('other/e', 'twin'), 'back'],
    ]) {
      expect(box.run(['mv', from, to]).status).toBe(0);
    }
    expect(box.tree()).toEqual({ ...under('back', TREE), 'srv/': '', 'other/': '' });
  });

  test('finds, measures and tells duplicates as the disk does', async () => {
    const box = await withServer(
      {
        ...under('srv', TREE),
        'srv/twin': TREE.large,
        'srv/near': `${TREE.large.slice(0, 9000)}x${TREE.large.slice(9001)}`,
      },
      kind,
    );
    for (const [command, ...options] of [
      ['find', '--name', '*a*'],
      ['find', '--contains', 'text 3'],
      ['find', '--larger', '100K', '--depth', '1'],
      ['dupes'],
      ['du', '--apparent'],
    ]) {
      const [there, here] = [box.url('srv'), box.path('srv')].map((where) =>
        box.run([command, where, ...options]),
      );
      expect([command, here.status, here.stdout === '']).toEqual([command, 0, false]);
      const linesOf = ({ stdout }) =>
        stdout
          .replaceAll('sftp://server', '')
          .replace(/.* inodes free/, '')
          .split('\n')
          .sort();
      expect(linesOf(there)).toEqual(linesOf(here));
    }
  });

  test('opens the archives, vaults and playlists that lie on it', async () => {
    const box = await withServer({ 'srv/a.mp3': 'la', 'srv/mix.m3u': 'a.mp3\n' }, kind);
    box.run(['vault', 'create', 'srv/v.cdb']);
    box.run(['cp', 'srv/a.mp3', 'srv/v.cdb/']);
    expect(box.run(['cp', 'srv/a.mp3', box.url('srv/new.zip/')])).toMatchObject(OK);
    for (const holder of ['v.cdb', 'new.zip', 'mix.m3u'])
      expect(box.run(['cat', box.url(`srv/${holder}/a.mp3`)])).toMatchObject({ ...OK, stdout: 'la' });
    expect(box.run(['cp', 'srv/mix.m3u', box.url('srv/v.cdb/')]).status).toBe(1);
  });

  test.each([
    ['srv/f', 'here', 'srv', 'server'],
    ['srv/f', 'server', 'srv', 'here'],
    ['srv/f', 'server', 'srv', 'twin'],
    ['srv/d', 'server', 'srv', 'twin'],
    ['srv/d', 'twin', 'srv/d/sub', 'here'],
  ])('never moves %s by %s onto itself in %s by %s', async (source, from, target, to) => {
    const tree = { f: 'only copy', 'd/g': 'too', 'd/sub/': '' };
    const box = await withServer(under('srv', tree), kind);
    const at = (name, way) => (way === 'here' ? name : box.url(name, way));
    expect(box.run(['mv', at(source, from), at(target, to), ...OVERWRITE]).status).toBe(1);
    expect(box.tree('srv')).toEqual(tree);
  });

  test('wipes a tree, spares other hard links, and says what it did not overwrite', async () => {
    const box = await withServer({ ...under('srv/d', TREE), 'srv/d/linked': 'precious' }, kind);
    fs.linkSync(box.path('srv/d/linked'), box.path('srv/other'));
    const { status, stderr } = box.run(['wipe', '--yes', box.url('srv/d')]);
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(hasShell ? /linked: Unlinked, not/ : /does not show hard links/),
    ]);
    expect([box.tree('srv'), fs.readdirSync(box.server.home)]).toEqual([{ other: 'precious' }, []]);
  });

  test('overwrites the blocks of small, large and sparse files, and fills no hole', async () => {
    let image;
    const before = (box) => {
      image = mountImage('ext4', box.path('srv'));
    };
    const box = await withServer({}, { ...kind, before });
    box.write({
      'srv/d/small': 'SECRET'.repeat(2000),
      'srv/d/large': 'SECRET'.repeat(1e6),
      'srv/d/sparse': 'SECRET',
    });
    // Across the link the holes are read, so there they are small.
    fs.truncateSync(box.path('srv/d/sparse'), hasShell ? 200e9 : 20e6);
    fs.appendFileSync(box.path('srv/d/sparse'), 'SECRET');
    const isInImage = () => {
      execFileSync('sync', ['-f', box.path('srv')]);
      return fs.readFileSync(image).includes('SECRET');
    };
    expect(isInImage()).toBe(true);
    expect(box.run(['wipe', '--yes', '--mode', 'fips', box.url('srv/d')]).status).toBe(0);
    expect([fs.readdirSync(box.path('srv')), isInImage()]).toEqual([['lost+found'], false]);
  });

  test('stays out of what is mounted inside a folder', async () => {
    function before(box) {
      mountTmpfs(box.path('srv/d/other'));
      mountBind(box.path('elsewhere'), box.path('srv/d/bound'));
      box.write({ 'srv/d/other/b': 'b' });
    }
    const box = await withServer({ 'srv/d/a': 'a', 'elsewhere/c': 'c' }, { ...kind, before });
    expect(box.run(['wipe', '--yes', box.url('srv/d')]).stderr.match(/is mounted here/g)).toHaveLength(2);
    expect(box.tree('srv')).toEqual({ 'd/other/b': 'b', 'd/bound/c': 'c' });
  });

  test('that is full says so, keeps the source and the old file, and can be wiped', async () => {
    const before = (box) => mountTmpfs(box.path('srv'), '1m');
    const box = await withServer({ big: 'x'.repeat(3e6) }, { ...kind, before });
    box.write({ 'srv/big': 'old' });
    expect(box.run(['mv', 'big', box.url('srv'), ...OVERWRITE]).stderr).toContain('No space left');
    expect([box.tree('srv'), fs.statSync(box.path('big')).size]).toEqual([{ big: 'old' }, 3e6]);
    expect(() => box.write({ 'srv/log': 'x'.repeat(2e6) })).toThrow('ENOSPC');
    expect(box.run(['wipe', '--yes', box.url('srv/log')]).status).toBe(0);
    expect(box.tree('srv')).toEqual({ big: 'old' });
  });

  test.each([
    ['up', (box) => ['d', box.url('srv')], 'd', 'srv/d'],
    ['down', (box) => [box.url('d'), 'srv'], 'd', 'srv/d'],
  ])(
    'goes on with a move %s after the link is cut, in a large file and among small ones',
    async (_, args, from, to) => {
      for (const tree of [
        { large: randomBytes(8e6).toString('hex') },
        Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`f${n}`, `${n}`.repeat(9000)])),
      ]) {
        const box = await withServer(under(from, tree), { ...kind, delayMs: 0 });
        box.server.cutAfter(9e6);
        expect(box.run(['mv', ...args(box), '--mode', 'unlink'])).toMatchObject({
          status: 0,
          stderr: expect.stringContaining('Connected again'),
        });
        expect(
          JSON.stringify(Object.entries(box.tree(to)).sort()) === JSON.stringify(Object.entries(tree).sort()),
        ).toBe(true);
        expect(fs.existsSync(box.path(from))).toBe(false);
      }
    },
  );
});

describe.runIf(CAN_MOUNT)('a link that drops', () => {
  test('an upload waits for a server that was killed, and goes on with content that it cannot read again', async () => {
    const box = await withServer({});
    const workspace = box.openWorkspace();
    const { device, path } = await workspace.resolve(box.url('srv/f'));
    const chunks = Array.from({ length: 20 }, () => randomBytes(1 << 20));
    async function* content() {
      for (const [index, chunk] of chunks.entries()) {
        if (index === 12) {
          await box.server.stop();
          void until(() => workspace.warnings.length > 0).then(box.server.start);
        }
        yield chunk;
      }
    }
    await device.write(path, content());
    expect(fs.readFileSync(path).equals(Buffer.concat(chunks))).toBe(true);
    expect(fs.readdirSync(box.path('srv'))).toEqual(['f']);
  });

  test('a download does not join two versions of a file', async () => {
    const box = await withServer({ 'srv/f': 'a'.repeat(30e6) });
    const { device, path } = await box.openWorkspace().resolve(box.url('srv/f'));
    const content = device.read(path)[Symbol.asyncIterator]();
    await content.next();
    await box.server.stop();
    box.write({ 'srv/f': 'b'.repeat(30e6 + 1) });
    await box.server.start();
    await expect(collect({ [Symbol.asyncIterator]: () => content })).rejects.toThrow(
      'changed while the link was down',
    );
  });

  test.each(['stop', 'freeze'])(
    'a job can be cancelled after a %s of the server, and keeps its source',
    async (end) => {
      const box = await withServer({ a: 'alpha' });
      const workspace = box.openWorkspace();
      const [source, target] = await Promise.all(
        [box.path('a'), box.url('srv')].map((at) => workspace.resolve(at)),
      );
      await box.server[end]();
      const task = createTask(transferJob(workspace, { sources: [source], target, move: true }), UNATTENDED);
      task.start();
      await until(() => task.elapsedMs > 100);
      task.cancel();
      await task.ended;
      expect(box.tree()).toEqual({ a: 'alpha', 'srv/': '' });
    },
  );
});

describe.runIf(CAN_MOUNT)('the guards, on a server that is confined to a folder', () => {
  test.each([
    ['', 'root folder'],
    ['~', 'home folder'],
    ['home', 'home folder'],
    ['way/../home', 'home folder'],
  ])('a wipe of /%s is refused', async (name, cause) => {
    const tree = { 'home/f': 'f', 'data/g': 'g', way: { link: 'home' } };
    const box = await withServer(under('srv', tree), { confined: true });
    const { status, stderr } = box.run(['wipe', '--yes', box.url(name)]);
    expect([status, stderr, box.tree('srv')]).toEqual([1, expect.stringContaining(cause), tree]);
  });

  test('another file system inside a folder stays, though no table of mounts can be read', async () => {
    function before(box) {
      mountTmpfs(box.path('srv/d/other'));
      box.write({ 'srv/d/other/b': 'b' });
    }
    const box = await withServer({ 'srv/d/a': 'a', 'srv/home/': '' }, { confined: true, before });
    expect(box.run(['wipe', '--yes', box.url('d')]).stderr).toContain('is mounted here');
    expect(box.tree('srv/d')).toEqual({ 'other/b': 'b' });
  });
});

describe.runIf(CAN_MOUNT)('the way to a server', () => {
  test('may lead through a jump, and /~/ is the home folder', async () => {
    const box = await withServer({ '../server/home/note': 'hello' });
    expect(box.run(['cat', 'sftp://behind/~/note'])).toMatchObject({ ...OK, stdout: 'hello' });
    expect(box.run(['ls', 'sftp://behind']).stdout).toBe('note\n');
  });

  test("fails in ssh's own words, and never trusts a new or changed host key by itself", async () => {
    const box = await withServer({});
    for (const [known, words] of [
      ['', 'Host key verification failed'],
      [`tested ${fs.readFileSync(`${box.server.folder}/user.pub`)}`, 'IDENTIFICATION HAS CHANGED'],
    ]) {
      box.write({ '../server/known_hosts': known });
      expect(box.run(['ls', box.url('srv')])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(words),
      });
    }
    expect([box.server.logins(), box.tree('../tmp')]).toEqual([0, {}]);
  });

  test.each([
    ['a login script that prints', 'echo Welcome; exec /bin/sh "$@"'],
    ['BusyBox', 'case $2 in */sftp-server) exec "$2";; esac; PATH=$HOME/bin exec /bin/busybox sh "$@"'],
    ['a shell that never answers', 'case $2 in */sftp-server) exec "$2";; esac; exec sleep 60'],
  ])('falls back to SFTP with %s', async (_, script) => {
    const box = await withServer(
      { 'srv/d/a': 'a', '../server/home/bin/': '', '../server/shell': `#!/bin/sh\n${script}\n` },
      { ownShell: true },
    );
    execFileSync('busybox', ['--install', '-s', `${box.server.home}/bin`]);
    expect(box.run(['find', box.url('srv'), '--name', 'a']).stdout).toBe(`${box.url('srv/d/a')}\n`);
    expect(box.run(['wipe', '--yes', box.url('srv/d')]).stderr).toContain('unlinked, not overwritten');
    expect(box.tree('srv')).toEqual({});
  });

  test('is not taken by a playlist that names it, until the user does', async () => {
    const box = await withServer({ 'srv/a.mp3': 'la', 'out/': '' });
    expect(box.run(['find', box.url('srv'), '--name', '*.mp3', '--save', 'mix.xspf']).status).toBe(0);
    await until(() => box.server.logins() === 1);
    expect(box.run(['ls', 'mix.xspf/']).stdout).toContain('a.mp3');
    expect(box.run(['cp', 'mix.xspf/', 'out']).stderr).toContain('--connect sftp://server');
    expect(box.run(['cp', 'mix.xspf/', 'out', '--connect', 'server'])).toMatchObject(OK);
    await until(() => box.server.logins() >= 2);
    expect([box.tree('out'), box.server.logins()]).toEqual([{ 'a.mp3': 'la' }, 2]);
  });

  test('takes no owner along, and so no set-ID bit', async () => {
    const box = await withServer({ tool: 'x' });
    fs.chownSync(box.path('tool'), 1234, 1234);
    fs.chmodSync(box.path('tool'), 0o4755);
    expect(box.run(['cp', 'tool', box.url('srv')])).toMatchObject(OK);
    expect(fs.statSync(box.path('srv/tool'))).toMatchObject({ uid: 0, mode: 0o100755 });
  });

  test('keeps the originals of a move where the server cannot sync', async () => {
    const box = await withServer({ a: 'a' }, { settings: ['ForceCommand internal-sftp -P fsync'] });
    expect(box.run(['mv', 'a', box.url('srv')]).stderr).toContain('cannot confirm');
    expect(box.tree()).toEqual({ a: 'a', 'srv/': '' });
  });

  test('changes nothing under --read-only', async () => {
    const box = await withServer({ 'srv/a': 'a', b: 'b' });
    for (const args of [
      ['cp', 'b', box.url('srv')],
      ['wipe', '--yes', box.url('srv/a')],
      ['mkdir', box.url('srv/d')],
    ])
      expect(box.run(['--read-only', ...args]).stderr).toContain('--read-only');
    expect([box.tree('srv'), box.tree('../home')]).toEqual([{ a: 'a' }, {}]);
  });
});
