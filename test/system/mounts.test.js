import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { contentOf } from '../../services/base/files/content.ts';
import { wipeJob } from '../../services/operations/wipe/job.ts';
import { listMounts } from '../../services/system/mounts/mounts.ts';
import { startPurser } from '../support/commander.js';
import {
  CAN_MOUNT,
  forgetNames,
  mountBind,
  mountImage,
  mountOverlay,
  mountSshfs,
  mountTmpfs,
  SFTP_SERVER,
} from '../support/mounts.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { interceptCalls } from '../support/system-calls.js';
import { causes, setUpTransfers } from '../support/transfer.js';
import { createGate, journalsOf, setUpWiping } from '../support/wiping.js';
import { openWorkspace, runToEnd } from '../support/workspace.js';

const OVERWRITE = ['--on-conflict', 'overwrite'];
const UNLINKED = /were unlinked, not overwritten/;

async function withSshfs(box) {
  await mountSshfs(box.path('srv'), box.path('mnt'));
  return box;
}

/** Kills a wipe after its first write. */
async function crashWipe(box, args) {
  const gate = createGate(box);
  const options = { cwd: box.root, env: { ...box.env, ...gate.env } };
  const child = spawn(process.execPath, [box.bin, 'wipe', '--yes', ...args], options);
  await gate.reached();
  child.kill('SIGKILL');
  await once(child, 'exit');
}

describe.runIf(CAN_MOUNT)('on an overlay with inode numbers above 2^53', () => {
  function setUp(count) {
    const box = createSandbox();
    mountTmpfs(box.path('lower'));
    const tree = Object.fromEntries(Array.from({ length: count }, (_, n) => [`f${n}`, `${1000 + n}`]));
    box.write({ 'lower/other/': '', 'lower/d/': '', 'out/': '' });
    for (const [name, content] of Object.entries(tree)) {
      box.write({ [`lower/d/${name}`]: content });
      fs.utimesSync(box.path(`lower/d/${name}`), 1e9, 1e9);
      fs.linkSync(box.path(`lower/d/${name}`), box.path(`lower/other/${name}`));
    }
    mountOverlay(box.path('lower'), box.path('over'));
    expect(fs.statSync(box.path('over/d/f0')).ino).toBeGreaterThan(2 ** 53);
    return { box, tree };
  }

  test.each([
    ['cp', 3],
    ['cp', 400],
    ['mv', 3],
  ])('%s gives each of %i files its own content', (verb, count) => {
    const { box, tree } = setUp(count);
    expect(box.run([verb, 'over/d', 'out', '--verify']).status).toBe(0);
    expect([box.tree('out/d'), box.tree('over/other')]).toEqual([tree, tree]);
    expect(fs.existsSync(box.path('over/d'))).toBe(verb === 'cp');
  });

  test('a resumed wipe takes what was chosen, and not its neighbours', async () => {
    const { box, tree } = setUp(3);
    box.write({ 'lower/secret': 'secret', 'lower/neighbour': 'keep' });
    await crashWipe(box, ['over/secret', '--mode', 'simple']);
    expect(box.run(['wipe', '--resume']).status).toBe(0);
    expect(fs.readdirSync(box.path('over')).sort()).toEqual(['d', 'neighbour', 'other']);
    expect(box.tree('over/d')).toEqual(tree);
  });
});

describe.runIf(CAN_MOUNT)('on sshfs', () => {
  test.each([
    ['mv', 'mnt/f', 'out'],
    ['wipe', '--yes', 'mnt/f'],
  ])('%s leaves another hard link its content, and says that it only unlinked', async (...args) => {
    const box = await withSshfs(createSandbox({ 'srv/f': 'precious', 'out/': '' }));
    fs.linkSync(box.path('srv/f'), box.path('srv/other'));
    expect(box.run(args)).toMatchObject({ status: 0, stderr: expect.stringMatching(UNLINKED) });
    expect(box.tree('srv')).toEqual({ other: 'precious' });
  });

  test.each([
    ['mv', 'mnt/f', 'out'],
    ['wipe', '--yes', 'mnt/f'],
  ])('%s obeys a mode that was named, after a warning', async (...args) => {
    const box = await withSshfs(createSandbox({ 'srv/f': 'precious', 'out/': '' }));
    fs.linkSync(box.path('srv/f'), box.path('srv/other'));
    const { status, stderr } = box.run([...args, '--mode', 'simple']);
    expect([status, stderr]).toEqual([0, expect.stringContaining('does not show hard links')]);
    expect(box.tree('srv')).toEqual({ other: '' });
  });

  test('a log that grows on the server while it is moved stays', async () => {
    const box = await withSshfs(setUpTransfers({ 'srv/log': 'one\n', 'out/': '' }));
    interceptCalls(({ name, path }, proceed) => {
      if (name === 'sync' && path === box.path('out/log')) fs.appendFileSync(box.path('srv/log'), 'two\n');
      return proceed();
    });
    expect(causes(await box.move('mnt/log', 'out', { mode: undefined }))).toContain('changed');
    expect(box.tree('srv')).toEqual({ log: 'one\ntwo\n' });
  });

  const TREE = { f: 'first', 'd/x': 'outer', 'd/d/x': 'inner', 'd/sub/': '', 'd/empty/': '' };

  test.each([
    ['mv', 'mnt/f', 'srv'],
    ['cp', 'mnt/f', 'srv'],
    ['mv', 'srv/f', 'mnt'],
    ['mv', 'mnt/d', 'srv'],
    ['cp', 'mnt/d', 'srv'],
    ['mv', 'mnt/d/.', 'srv/d'],
    ['mv', 'mnt/d', 'srv/d/sub'],
    ['cp', 'srv/d', 'mnt/d/sub'],
    ['mv', 'srv', 'mnt/d/sub'],
    ['mv', 'mnt/.', 'srv/d/sub'],
    ['mv', 'link', 'srv/f'],
  ])('%s %s %s, onto or into itself, is refused', async (...args) => {
    const box = createSandbox({ link: { link: 'mnt/f' } });
    await withSshfs(box);
    box.write(Object.fromEntries(Object.entries(TREE).map(([name, text]) => [`srv/${name}`, text])));
    // The mount now remembers a size that is out of date.
    fs.statSync(box.path('mnt/f'));
    fs.appendFileSync(box.path('srv/f'), ' and more');
    const { status, stderr } = box.run([...args, ...OVERWRITE]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/same file|into itself|already there/)]);
    expect(box.tree('srv')).toEqual({ ...TREE, f: 'first and more' });
  });

  test('one source does not overwrite another that it reaches by a second mount', async () => {
    const box = createSandbox({ 'srv/d/x': 'outer', 'srv/d/d/x': 'inner' });
    await mountSshfs(box.path('srv/d'), box.path('mnt'));
    expect(box.run(['cp', 'mnt/.', 'srv', ...OVERWRITE]).stderr).toContain('copied too');
    expect(box.tree('srv')).toEqual({ x: 'outer', 'd/x': 'outer', 'd/d/x': 'inner' });
  });

  test.each(['mnt/d', 'mnt/d/v.cdb'])(
    '%s does not move into the vault that it is or holds',
    async (source) => {
      const box = await withSshfs(createSandbox({ 'srv/d/a': 'a' }));
      box.run(['vault', 'create', 'srv/d/v.cdb']);
      expect(box.run(['mv', source, 'srv/d/v.cdb/']).stderr).toContain('into itself');
      expect(Object.keys(box.tree('srv/d'))).toEqual(['a', 'v.cdb']);
    },
  );

  test.each([[[]], [['--mode', 'simple']]])(
    'a sparse file is wiped without filling its holes %j',
    async (mode) => {
      const box = createSandbox();
      mountTmpfs(box.path('srv'));
      box.write({ 'srv/sparse': 'data' });
      fs.truncateSync(box.path('srv/sparse'), 40 << 20);
      await withSshfs(box);
      expect(box.run(['wipe', '--yes', 'mnt/sparse', ...mode]).status).toBe(0);
      expect(box.tree('srv')).toEqual({});
    },
  );

  test('a wipe goes on when the mount has given its files new numbers', async () => {
    const { sandbox, plan, workspace } = setUpWiping({ 'srv/d/a': 'a', 'srv/d/b': 'b' });
    await withSshfs(sandbox);
    const made = await plan(['mnt/d']);
    const before = fs.statSync(sandbox.path('mnt/d/a')).ino;
    forgetNames(sandbox.path('mnt'));
    expect(fs.statSync(sandbox.path('mnt/d/a')).ino).not.toBe(before);
    expect((await runToEnd(wipeJob(workspace, made, { mode: 'simple' }))).problems).toEqual([]);
    expect(sandbox.tree('srv')).toEqual({});
  });

  test('so does one that is resumed', async () => {
    const box = await withSshfs(createSandbox({ 'srv/d/a': 'a', 'srv/d/in/b': 'b', 'srv/keep': 'k' }));
    await crashWipe(box, ['mnt/d', '--mode', 'simple']);
    forgetNames(box.path('mnt'));
    expect(box.run(['wipe', '--resume']).status).toBe(0);
    expect([box.tree('srv'), journalsOf(box)]).toEqual([{ keep: 'k' }, []]);
  });

  test('free space is counted in fragments, where the server has larger blocks', async () => {
    const box = createSandbox({
      // Passes the server's replies on, with a block size of 1 MiB in those to statvfs.
      'server.js': `
        const server = require('child_process').spawn('${SFTP_SERVER}', { stdio: [0, 'pipe', 2] });
        server.stdout.on('data', (reply) => {
          if (reply.length === 97 && reply[4] === 201) reply.writeBigUInt64BE(1n << 20n, 9);
          process.stdout.write(reply);
        });`,
    });
    mountTmpfs(box.path('srv'), '8m');
    const server = `${process.execPath} ${box.path('server.js')}`;
    await mountSshfs(box.path('srv'), box.path('mnt'), { server });
    expect(fs.statfsSync(box.path('mnt')).bsize).toBe(1 << 20);
    expect(await openWorkspace().disk.space(box.path('mnt'))).toMatchObject({ total: 8 << 20 });
  });
});

describe.runIf(CAN_MOUNT)('on exFAT', () => {
  function setUp(tree) {
    const box = createSandbox();
    mountImage('exfat', box.path('usb'));
    box.write(tree);
    return box;
  }

  test.each([
    [['A.txt', 'a.txt'], { 'A.txt': 'upper' }],
    [['D', 'd'], { 'D/x': 'upper' }],
  ])('of %j, which differ in case, neither replaces the other', (sources, arrived) => {
    const box = setUp({ 'A.txt': 'upper', 'a.txt': 'lower', 'D/x': 'upper', 'd/x': 'lower', 'usb/old/': '' });
    expect(box.run(['mv', ...sources, 'usb/old/', ...OVERWRITE]).status).toBe(1);
    expect(box.tree('usb/old')).toEqual(arrived);
    expect(box.tree()).toMatchObject({ 'a.txt': 'lower', 'd/x': 'lower' });
  });

  test('of writes to one name at the same time, one succeeds and none replaces it', async () => {
    const box = setUp({});
    const names = ['song', 'Song', 'SONG', 'song', 'sOng', 'soNg'];
    const { disk } = openWorkspace();
    const results = await Promise.allSettled(
      names.map((name, at) => disk.write(box.path(`usb/${name}`), contentOf(`${at}`))),
    );
    const written = results.flatMap(({ status }, at) =>
      status === 'fulfilled' ? [[names[at], `${at}`]] : [],
    );
    expect([written.length, Object.entries(box.tree('usb'))]).toEqual([1, written]);
  });

  test('a rename can change the case alone', () => {
    const box = setUp({ 'usb/song.mp3': 'la', 'usb/album/a': 'a' });
    expect(box.run(['mv', 'usb/song.mp3', 'usb/Song.mp3'])).toMatchObject({ status: 0, stderr: '' });
    expect(box.run(['mv', 'usb/album', 'usb/Album'])).toMatchObject({ status: 0, stderr: '' });
    expect(box.tree('usb')).toEqual({ 'Song.mp3': 'la', 'Album/a': 'a' });
  });

  test.each([
    ['q?', { 'q?': 'q' }, 'does not allow "?" in a name'],
    ['a:b', { 'a:b/c': 'c' }, 'does not allow ":" in a name'],
    ['link', { link: { link: 'target' } }, 'cannot hold symbolic links'],
  ])('%s stays, and the report names the real cause', (name, tree, cause) => {
    const box = setUp(tree);
    expect(box.run(['mv', name, 'usb'])).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
    expect([box.tree('usb'), fs.readdirSync(box.root).includes(name)]).toEqual([{}, true]);
  });
});

describe.runIf(CAN_MOUNT)('with bind mounts', () => {
  test('a move leaves a mount of the same file system, and what is behind it', () => {
    const box = createSandbox({ 'd/a': 'a', 'elsewhere/c': 'c' });
    mountBind(box.path('elsewhere'), box.path('d/bound'));
    mountTmpfs(box.path('far'));
    expect(box.run(['mv', 'd', 'far']).stderr).toContain('is mounted here');
    expect(box.tree()).toEqual({ 'far/d/a': 'a', 'd/bound/c': 'c', 'elsewhere/c': 'c' });
  });

  test('a folder does not go into a mount of one of its own folders', () => {
    const box = createSandbox({ 'd/a': 'a', 'd/sub/': '' });
    mountBind(box.path('d/sub'), box.path('bound'));
    expect(box.run(['mv', 'd', 'bound']).stderr).toContain('into itself');
    expect(box.tree('d')).toEqual({ a: 'a', 'sub/': '' });
  });

  test('the commander asks before a move into one, since that copies and wipes', async () => {
    const box = createSandbox({ 'd/a': 'a', 'elsewhere/': '' });
    mountBind(box.path('elsewhere'), box.path('bound'));
    const session = startPurser(box, ['d', 'bound']);
    await session.waitFor(/ a .*1B/);
    session.send('m');
    await session.waitFor('Move a');
    session.send(KEYS.enter);
    await session.waitFor('Move and wipe');
    expect(box.tree('d')).toEqual({ a: 'a' });
  });

  test('a mount that another one covers does not count', async () => {
    const box = createSandbox();
    mountTmpfs(box.path('top/inner'));
    mountImage('btrfs', box.path('top'));
    box.write({ 'top/inner/f': 'f' });
    const ours = (await listMounts()).filter(({ path }) => path.startsWith(box.root));
    expect(ours.map(({ type }) => type)).toEqual(['btrfs']);
    expect(box.run(['wipe', '--dry-run', 'top/inner/f']).stderr).toContain('btrfs writes new data elsewhere');
  });
});

describe.runIf(CAN_MOUNT)('where blocks are shared', () => {
  const LARGE = 150 << 20;

  function withSnapshot() {
    const box = createSandbox({ 'out/': '' });
    mountImage('btrfs', box.path('b'));
    execFileSync('btrfs', ['subvolume', 'create', box.path('b/live')]);
    box.write({ 'b/live/large': Buffer.alloc(LARGE, 'x') });
    execFileSync('btrfs', ['subvolume', 'snapshot', box.path('b/live'), box.path('b/snapshot')]);
    return box;
  }

  test('a move of a snapshotted file off btrfs needs no space', () => {
    const box = withSnapshot();
    expect(box.run(['mv', 'b/live/large', 'out'])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(UNLINKED),
    });
    expect([fs.readdirSync(box.path('b/live')), fs.statSync(box.path('out/large')).size]).toEqual([
      [],
      LARGE,
    ]);
  });

  test('a named mode that fills btrfs is finished by --resume', () => {
    const box = withSnapshot();
    expect(box.run(['wipe', '--yes', 'b/live/large', '--mode', 'simple']).stderr).toContain(
      'Partly overwritten',
    );
    expect(box.run(['wipe', '--resume'])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(UNLINKED),
    });
    expect(fs.readdirSync(box.path('b/live'))).toEqual([]);
  });

  test('nothing is left in an XFS image of files that were clones of each other', () => {
    const box = createSandbox();
    const image = mountImage('xfs', box.path('x'));
    box.write({ 'x/d/a': 'SECRET-TEXT'.repeat(20_000) });
    for (const name of 'bcd')
      execFileSync('cp', ['--reflink=always', box.path('x/d/a'), box.path(`x/d/${name}`)]);
    const isInImage = () => {
      execFileSync('sync', ['-f', box.path('x')]);
      return fs.readFileSync(image).includes('SECRET-TEXT');
    };
    expect(isInImage()).toBe(true);
    expect(box.run(['wipe', '--yes', 'x/d'])).toMatchObject({ status: 0, stderr: '' });
    expect(isInImage()).toBe(false);
  });
});

test.runIf(CAN_MOUNT)('a move warns of a process that still writes to the file', async () => {
  const box = createSandbox({ 'logs/live': 'one\n' });
  mountTmpfs(box.path('far'));
  const log = fs.openSync(box.path('logs/live'), 'a');
  const writer = spawn('sleep', ['100'], { stdio: ['ignore', log, 'ignore'] });
  fs.closeSync(log);
  onTestFinished(() => void writer.kill());
  await once(writer, 'spawn');
  const { status, stderr } = box.run(['mv', 'logs', 'far']);
  expect([status, stderr]).toEqual([0, expect.stringContaining(`(pid ${writer.pid}) holds`)]);
  expect(stderr).toContain('after its move is lost');
});

const FILE_SYSTEMS = {
  ext4: (box) => mountImage('ext4', box.path('m')),
  'ext4 without file types': (box) => mountImage('ext4', box.path('m'), '-O', '^filetype'),
  XFS: (box) => mountImage('xfs', box.path('m')),
  btrfs: (box) => mountImage('btrfs', box.path('m')),
  exFAT: (box) => mountImage('exfat', box.path('m')),
  sshfs: (box) => mountSshfs(box.path('srv'), box.path('m')),
  'a bind mount': (box) => mountBind(box.path('srv'), box.path('m')),
  overlay: (box) => mountTmpfs(box.path('srv')),
};

test.runIf(CAN_MOUNT).each(Object.keys(FILE_SYSTEMS))('the main job runs on %s', async (name) => {
  const box = createSandbox({ 'srv/': '', 'out/': '' });
  await FILE_SYSTEMS[name](box);
  const top = name === 'overlay' ? 'srv' : 'm';
  box.write({ [`${top}/Music/a.mp3`]: 'aaa', [`${top}/Music/é/b.mp3`]: 'bbb', [`${top}/Music/c.txt`]: 'c' });
  if (name === 'overlay') mountOverlay(box.path('srv'), box.path('m'));
  for (const args of [
    ['find', 'm/Music', '--name', '*.mp3', '--save', 'm/mix.xspf'],
    ['vault', 'create', 'm/safe.cdb'],
    ['cp', 'm/mix.xspf/', 'm/safe.cdb/', '--verify'],
    ['wipe', '--yes', 'm/mix.xspf/'],
    ['mv', 'm/Music', 'm/safe.cdb/'],
    ['vault', 'verify', 'm/safe.cdb'],
    ['cp', 'm/safe.cdb/', 'out'],
    ['wipe', '--yes', 'm/safe.cdb', 'm/mix.xspf'],
  ]) {
    expect({ args, ...box.run(args) }).toMatchObject({ args, status: 0 });
  }
  expect(box.tree('out')).toEqual({ 'a.mp3': 'aaa', 'b.mp3': 'bbb', 'Music/c.txt': 'c', 'Music/é/': '' });
  expect(fs.readdirSync(box.path('m')).filter((left) => left !== 'lost+found')).toEqual([]);
});
