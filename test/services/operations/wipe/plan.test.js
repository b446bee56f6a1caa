import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, linkSync, openSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { causeOf } from '../../../../services/base/errors/describe.ts';
import { referenceTo } from '../../../../services/devices/result-set/reference.ts';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { planWipe } from '../../../../services/operations/wipe/plan.ts';
import {
  describeDoubts,
  doubtFilling,
  doubtOverwriting,
  findWarnings,
  holdersOf,
  modeToOffer,
} from '../../../../services/operations/wipe/warnings.ts';
import { minimalDevice } from '../../../support/minimal-device.js';
import { systemError } from '../../../support/system-calls.js';
import { makeVault } from '../../../support/vault.js';
import { pretendMounts, setUpWiping, wrapFs } from '../../../support/wiping.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const refusals = ({ refused }) => [...refused.values()].map(causeOf);
const onLinux = test.runIf(process.platform === 'linux');

async function setOf({ workspace, resolve }, names, groups = []) {
  const set = createResultSet(workspace, 'set');
  const places = await Promise.all(names.map(resolve));
  set.references.insert(
    places.map((place, index) => ({ ...referenceTo(place, 'file'), group: groups[index] })),
  );
  const entries = set.references.all().map(({ id }) => ({ device: set, path: `/${id}` }));
  return {
    root: { device: set, path: '/' },
    entries,
    names: () => set.references.all().map(({ name }) => name),
  };
}

describe('guards', () => {
  test('refuse the root folder by its name and by its identity, with rules or without', async () => {
    const { sandbox, workspace, plan } = setUpWiping({ 'top/a.tmp': 'a' });
    const top = sandbox.path('top');
    const stat = (path, options) => workspace.disk.stat(path === '/' ? top : path, options);
    for (const root of [
      { device: minimalDevice(top), path: '/' },
      { device: { ...workspace.disk, stat }, path: top },
    ]) {
      for (const rules of [undefined, { names: ['*.tmp'] }]) {
        const made = await plan([root], rules);
        expect([made.parents, refusals(made)]).toEqual([[], [expect.stringContaining('root folder')]]);
      }
    }
  });

  test('refuse the home folder however it is reached, and let rules work inside it', async () => {
    const { sandbox, plan } = setUpWiping({ 'users/me/a.tmp': 'a', way: { link: 'users' } });
    vi.stubEnv('HOME', sandbox.path('way/me'));
    for (const [name, rules] of [
      ['users/me'],
      ['way/me'],
      ['users'],
      ['users', { type: 'folder' }],
      ['users/me', { oneFileSystem: true }],
    ]) {
      const made = await plan([name], rules);
      expect([made.parents, refusals(made)]).toEqual([[], [expect.stringContaining('home folder')]]);
    }
    for (const name of ['users', 'users/me'])
      expect(await plan([name], { names: ['*.tmp'] })).toMatchObject({ files: 1, folders: 0 });
  });

  onLinux("stay out of other mounts and of the kernel's controls", async () => {
    const { sandbox, wipe, plan } = setUpWiping({ 'd/a': 'a', 'd/usb stick/b': 'b', 'controls/c': 'c' });
    pretendMounts([`x ${sandbox.path('d/usb\\040stick')} ext4`, `x ${sandbox.path('controls')} sysfs`]);
    expect(refusals(await plan(['controls/c']))).toEqual([expect.stringContaining('kernel')]);
    expect((await wipe(['d'])).problems).toMatchObject([{ location: sandbox.path('d/usb stick') }]);
    expect(sandbox.tree('d')).toEqual({ 'usb stick/b': 'b' });
    await wipe(['d/usb stick']);
    expect(sandbox.tree('d')).toEqual({ 'usb stick/': '' });
  });

  onLinux.each([
    ['with --one-file-system', { oneFileSystem: true }],
    ['that is excluded', { excludes: ['usb'] }],
  ])('pass over a mount %s without a word', async (_, rules) => {
    const { sandbox, wipe } = setUpWiping({ 'd/a': 'a', 'd/usb/b': 'b' });
    pretendMounts([`x ${sandbox.path('d/usb')} ext4`]);
    expect([(await wipe(['d'], { rules })).problems, sandbox.tree()]).toEqual([[], { 'd/usb/b': 'b' }]);
  });

  onLinux('refuse a file that is a mount point', async () => {
    const { sandbox, plan } = setUpWiping({ bound: 'b' });
    pretendMounts([`x ${sandbox.path('bound')} ext4`]);
    expect(refusals(await plan(['bound']))).toEqual([expect.stringContaining('mount point')]);
  });

  test('refuse the root folder even where every name is excluded', async () => {
    const { sandbox, plan } = setUpWiping({});
    const made = await plan([{ device: minimalDevice(sandbox.root), path: '/' }], { excludes: ['*'] });
    expect(refusals(made)).toEqual([expect.stringContaining('root folder')]);
  });

  test('take what is in the root of a container, and not the root', async () => {
    const { sandbox, wipe } = setUpWiping({ 'box/a': 'a' });
    const device = minimalDevice(sandbox.path('box'), { container: { device: {}, path: '/box' } });
    expect([(await wipe([{ device, path: '/' }])).problems, sandbox.tree()]).toEqual([[], { 'box/': '' }]);
  });

  test('refuse a file that a playlist has only guessed at', async () => {
    const setup = setUpWiping({ a: 'a' });
    const { root } = await setOf(setup, []);
    root.device.references.insert([{ ...referenceTo(await setup.resolve('a'), 'file'), guessed: true }]);
    expect((await setup.wipe([root])).problems[0].cause).toContain('guess');
    expect(setup.sandbox.tree()).toEqual({ a: 'a' });
  });

  test('refuse everything under --read-only', async () => {
    const { sandbox, plan, wipe } = setUpWiping({ a: 'a' }, { readOnly: true });
    expect((await plan(['a'])).parents).toEqual([]);
    expect((await wipe(['a'])).problems[0].cause).toContain('--read-only');
    expect(sandbox.tree()).toEqual({ a: 'a' });
  });
});

test('a plan that is cancelled throws, and is not one that refuses everything', async () => {
  const { workspace, resolve } = setUpWiping({ a: 'a' });
  const planning = planWipe(workspace, [await resolve('a')], { signal: AbortSignal.abort() });
  await expect(planning).rejects.toMatchObject({ name: 'AbortError' });
});

test('without rules, an empty folder goes too', async () => {
  const { sandbox, wipe } = setUpWiping({ 'd/empty/': '' });
  await wipe(['d']);
  expect(sandbox.tree()).toEqual({});
});

describe('an entry that cannot be examined', () => {
  function planWith(code, rules) {
    const { sandbox, plan } = setUpWiping({ 'd/a': 'a', 'd/odd': 'b' });
    const plain = minimalDevice(sandbox.root);
    const stat = (path) => (path === '/d/odd' ? Promise.reject(systemError(code)) : plain.stat(path));
    return plan([{ device: { ...plain, stat }, path: '/d' }], rules);
  }

  test.each([
    ['and keeps its folder', undefined],
    ['even if its listing shows no match', { type: 'folder' }],
  ])('is reported, %s', async (_, rules) => {
    const { refused, folders } = await planWith('EIO', rules);
    expect([[...refused], folders]).toMatchObject([[['minimal:/d/odd', { code: 'EIO' }]], 0]);
  });

  test('is forgotten if it has gone', async () => {
    const made = await planWith('ENOENT');
    expect([refusals(made), made.files, made.folders]).toEqual([[], 1, 1]);
  });
});

describe('rules', () => {
  const OLD = { beforeMs: 5000 };
  const FOLDERS = { names: ['x'], type: 'folder' };

  test.each([
    ['take a file that is named', 'd/x/x.gz', { names: ['*.gz'] }, true],
    ['do not take a folder whole unless they ask for folders', 'd', { names: ['x*'], ...OLD }, false],
    ['do not take the named folder whole', 'd/x', FOLDERS, false],
    ['take a folder whole at the greatest depth', 'd', { ...FOLDERS, depth: 1 }, true],
    ['take a folder whole that is old enough', 'd', { ...FOLDERS, ...OLD }, true],
    ['do not take a folder that is too new', 'd', { ...FOLDERS, beforeMs: 500 }, false],
  ])('%s', async (_, start, rules, goes) => {
    const { sandbox, wipe } = setUpWiping({ 'd/x/x.gz': 'new' });
    utimesSync(sandbox.path('d/x'), 1, 1);
    await wipe([start], { rules });
    expect('d/x/x.gz' in sandbox.tree()).toBe(!goes);
  });

  test('take a folder that a result set holds, as they take any other entry of it', async () => {
    const setup = setUpWiping({ 'x/a': 'a' });
    await setup.wipe([(await setOf(setup, ['x'])).root], { rules: FOLDERS });
    expect(setup.sandbox.tree()).toEqual({});
  });

  test('judge each file by itself, and take only the folders that they empty', async () => {
    const kept = { 'logs/named.gz/notes': 'n', 'logs/empty/': '', 'logs/mixed/new.gz': 'new' };
    const old = { 'logs/all/deep/a.gz': 'a', 'logs/mixed/b.gz': 'b', 'only/c.gz': 'c' };
    const { sandbox, wipe } = setUpWiping({ ...kept, ...old });
    for (const name of [...Object.keys(old), 'logs/named.gz', 'logs/mixed'])
      utimesSync(sandbox.path(name), 1, 1);
    await wipe(['logs', 'only'], { rules: { names: ['*.gz'], beforeMs: 5000 } });
    expect(sandbox.tree()).toEqual({ ...kept, 'only/': '' });
  });

  test('take a folder whole when they ask for folders, except for what is excluded', async () => {
    const { sandbox, wipe } = setUpWiping({
      'p/cache/x/y': '1',
      'q/cache/z': '2',
      'q/cache/keep': '3',
      'q/r/cache': '4',
    });
    await wipe(['.'], { rules: { names: ['cache'], type: 'folder', excludes: ['keep'] } });
    expect(sandbox.tree()).toEqual({ 'q/cache/keep': '3', 'q/r/cache': '4' });
  });

  test('spare an excluded folder that a shell or a result set names', async () => {
    const setup = setUpWiping({ 'keep/a': 'a', 'other/b': 'b' });
    const set = await setOf(setup, ['keep']);
    await setup.wipe(['keep', 'other', set.root], { rules: { excludes: ['keep'] } });
    expect(setup.sandbox.tree()).toEqual({ 'keep/a': 'a', 'other/': '' });
  });

  test('keep to depth and content, and take a file under two starts once', async () => {
    const { sandbox, wipe } = setUpWiping({ 'd/a': 'needle', 'd/b': 'hay', 'd/e/c': 'needle' });
    expect((await wipe(['d/a', 'd', 'd'], { rules: { depth: 1, contains: 'needle' } })).problems).toEqual([]);
    expect(sandbox.tree()).toEqual({ 'd/b': 'hay', 'd/e/c': 'needle' });
  });
});

describe('result sets', () => {
  test('a file held twice, through a symlink, and inside a held folder is wiped once', async () => {
    const setup = setUpWiping({ a: 'a', 'd/b': 'b', 'e/c': 'c', way: { link: 'e' }, stays: 's' });
    const chosen = await setOf(setup, ['d/b', 'a', 'a', 'd', 'way/c', 'e/c']);
    const other = await setOf(setup, ['d/b', 'stays', 'a']);
    const task = await setup.wipe([chosen.root]);
    expect([task.problems, task.progress.files]).toEqual([[], 3]);
    expect(setup.sandbox.tree()).toEqual({ 'e/': '', way: { link: 'e' }, stays: 's' });
    expect([chosen.names(), other.names()]).toEqual([[], ['stays']]);
  });

  test('warn when no copy in a group of duplicates would be left', async () => {
    const setup = setUpWiping({ a: 'x', 'd/b': 'x', c: 'x', e: 'y', f: 'y' });
    const { entries } = await setOf(setup, ['a', 'd/b', 'c', 'e', 'f'], [1, 1, 1, 2, 2]);
    const warnings = async (names) =>
      (await findWarnings(setup.workspace, await setup.plan(names))).lastCopies;
    expect(await warnings([entries[0], entries[1], entries[3]])).toEqual([]);
    expect(await warnings([entries[0], 'd', entries[2]])).toEqual([expect.stringContaining('every copy')]);
    rmSync(setup.sandbox.path('f'));
    expect(await warnings([entries[3]])).toEqual([expect.stringContaining(setup.sandbox.path('e'))]);
    rmSync(setup.sandbox.path('e'));
    expect(await warnings([entries[0]])).toEqual([]);
  });

  test('do not warn of last copies in a set that has no groups', async () => {
    const setup = setUpWiping({ a: 'x' });
    const { root } = await setOf(setup, ['a']);
    expect((await findWarnings(setup.workspace, await setup.plan([root]))).lastCopies).toEqual([]);
  });

  test('do not count a remote track as a copy, nor look for it on the disk', async () => {
    const setup = setUpWiping({ a: 'x' });
    const { root, entries } = await setOf(setup, ['a'], [1]);
    const track = { name: 'a', kind: 'file', handle: '', path: 'http://example.invalid/a', group: 1 };
    root.device.references.insert([track]);
    const made = await setup.plan(entries);
    const looks = vi.spyOn(setup.workspace.disk, 'stat');
    expect((await findWarnings(setup.workspace, made)).lastCopies).toHaveLength(1);
    expect(looks).not.toHaveBeenCalledWith(track.path);
  });
});

describe('vaults', () => {
  test('lose what is wiped in them, by name, by rules and through a set', async () => {
    const setup = setUpWiping({});
    const tree = { 'd/a': 'a', 'e/b.tmp': 'b', 'e/keep': 'k', c: 'c' };
    await makeVault(setup.sandbox.path('safe.cdb'), tree);
    const set = await setOf(setup, ['safe.cdb/c']);
    expect((await setup.wipe(['safe.cdb/d', set.root])).problems).toEqual([]);
    await setup.wipe(['safe.cdb/'], { rules: { names: ['*.tmp'] } });
    // A second reader sees only what is committed.
    const { device } = await openWorkspace({ readOnly: true }).resolve(setup.sandbox.path('safe.cdb/'));
    expect([await device.list('/'), await device.list('/e')]).toMatchObject([
      [{ name: 'e' }],
      [{ name: 'keep' }],
    ]);
    expect(set.names()).toEqual([]);
  });

  test('are not wiped when they have been opened since they were chosen', async () => {
    const { sandbox, resolve, job } = setUpWiping({});
    await makeVault(sandbox.path('safe.cdb'), { a: 'alpha' });
    const wipe = await job(['safe.cdb'], { inPlace: true });
    await resolve('safe.cdb/');
    expect((await runToEnd(wipe)).problems[0].cause).toContain('is open');
    expect(sandbox.run(['--read-only', 'cat', 'safe.cdb/a']).stdout).toBe('alpha');
  });

  test('are not wiped while open, under any name', async () => {
    const { sandbox, workspace, resolve, wipe } = setUpWiping({ 'd/other': 'o', way: { link: 'd' } });
    await makeVault(sandbox.path('d/safe.cdb'), { a: 'a' });
    const { device } = await resolve('way/safe.cdb/');
    const before = readFileSync(sandbox.path('d/safe.cdb'));
    for (const name of ['d/safe.cdb', 'd'])
      expect((await wipe([name])).problems[0].cause).toContain('is open');
    expect(readFileSync(sandbox.path('d/safe.cdb')).equals(before)).toBe(true);
    await workspace.close(device);
    expect((await wipe(['d'])).status).toBe('done');
  });
});

describe('warnings', () => {
  const doubtsAbout = async (workspace, plan) =>
    describeDoubts((await findWarnings(workspace, plan)).overwriting, { mode: 'fips' });
  const UNTRUSTED = [
    'btrfs',
    'zfs',
    'bcachefs',
    'f2fs',
    'nilfs2',
    'overlay',
    'nfs4',
    'cifs',
    'fuse.sshfs',
    'fuseblk',
  ];
  onLinux.each([...UNTRUSTED, 'ext4', 'xfs'])('know whether overwriting works on %s', async (type) => {
    const { sandbox, workspace, plan } = setUpWiping({ a: 'a' });
    pretendMounts(['x / btrfs', `x ${sandbox.root} ${type}`]);
    expect(await doubtsAbout(workspace, await plan(['a']))).toEqual(
      UNTRUSTED.includes(type) ? [expect.stringContaining(`trusted on ${sandbox.root}`)] : [],
    );
  });

  onLinux.each([
    ['0', [expect.stringContaining('flash')]],
    ['1', []],
  ])("ask a partition's drive whether it rotates: %s", async (rotational, expected) => {
    const { sandbox, workspace, plan } = setUpWiping({
      a: 'a',
      'drive/queue/rotational': `${rotational}\n`,
      'drive/part/': '',
    });
    pretendMounts([`/dev/mock1 ${sandbox.root} ext4`]);
    const real = { '/dev/mock1': '/dev/mock1', '/sys/class/block/mock1': sandbox.path('drive/part') };
    wrapFs('realpath', (proceed, path) => (real[path] ? Promise.resolve(real[path]) : proceed()));
    expect(await doubtsAbout(workspace, await plan(['a']))).toEqual(expected);
  });

  onLinux('name the process that holds a file open, and count other hard links', async () => {
    const { sandbox, workspace, plan } = setUpWiping({ 'd/log': 'text', 'd/linked': 'l' });
    linkSync(sandbox.path('d/linked'), sandbox.path('outside'));
    const fd = openSync(sandbox.path('d/log'), 'a');
    const holder = spawn('sleep', ['60'], { stdio: ['ignore', fd, 'ignore'] });
    onTestFinished(() => void holder.kill());
    await once(holder, 'spawn');
    closeSync(fd);
    const { heldOpen, overwriting } = await findWarnings(workspace, await plan(['d']));
    expect(heldOpen[0]).toBe(`sleep (pid ${holder.pid}) holds ${sandbox.path('d/log')} (4B) open.`);
    expect(overwriting.others.at(-1)).toContain('1 file with other hard links');
  });

  onLinux('do not name a process that holds an earlier file of that name', async () => {
    const { sandbox, resolve } = setUpWiping({ log: 'old' });
    const fd = openSync(sandbox.path('log'), 'a');
    const holder = spawn('sleep', ['60'], { stdio: ['ignore', fd, 'ignore'] });
    onTestFinished(() => void holder.kill());
    await once(holder, 'spawn');
    closeSync(fd);
    rmSync(sandbox.path('log'));
    sandbox.write({ log: 'new' });
    expect(await holdersOf([await resolve('log')])).toEqual([]);
  });

  test('do not search the processes for what is not on this machine', async () => {
    const listed = [];
    wrapFs('readdir', (proceed, path) => listed.push(path) && proceed());
    expect([await holdersOf([{ device: { handle: 'server:' }, path: '/a' }]), listed]).toEqual([[], []]);
  });

  test('doubt no medium that is not mounted here', async () => {
    const traits = async () => ({ ...TRUSTED_TRAITS, mount: '/not/mounted' });
    const folder = { device: { handle: 'server:', traits }, path: '/' };
    expect([(await doubtOverwriting([folder])).others, await doubtFilling(folder)]).toEqual([[], []]);
  });

  onLinux.each([
    ['ext4', []],
    ['fuseblk', [expect.stringContaining('FUSE')]],
  ])('know whether filling the free space works on %s', async (type, expected) => {
    const { sandbox, resolve } = setUpWiping({});
    pretendMounts([`x ${sandbox.root} ${type}`]);
    expect(await doubtFilling(await resolve('.'))).toEqual(expected);
  });

  test.each([
    ['unlink', 'overwriting is sound nowhere', false, ['btrfs'], 'simple'],
    ['simple', 'it is sound somewhere', true, ['btrfs'], 'simple'],
    ['simple', 'nothing is chosen', false, [], 'simple'],
    ['none', 'that is configured', false, ['btrfs'], 'none'],
  ])('lead a form to offer %s where %s', (expected, _, isSoundAnywhere, unsound, configured) => {
    expect(modeToOffer({ isSoundAnywhere, unsound }, configured)).toBe(expected);
  });

  onLinux('name a file once, however many processes hold it', async () => {
    const { sandbox, workspace, plan } = setUpWiping({ log: 'text' });
    const fd = openSync(sandbox.path('log'), 'a');
    for (let count = 0; count < 4; count++) {
      const holder = spawn('sleep', ['60'], { stdio: ['ignore', fd, fd] });
      onTestFinished(() => void holder.kill());
      await once(holder, 'spawn');
    }
    closeSync(fd);
    const { heldOpen } = await findWarnings(workspace, await plan(['log']));
    expect(heldOpen).toEqual([expect.stringContaining('and 3 more hold'), expect.stringContaining('Space')]);
  });
});
