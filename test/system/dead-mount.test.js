// A stopped sshfs answers nothing, as a mount does whose server has gone.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startPurser } from '../support/commander.js';
import { CAN_MOUNT, mountSshfs } from '../support/mounts.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

// Each try holds the keyboard for a moment, so a small pool and few tries stand for many.
const UV_THREADPOOL_SIZE = '6';
const TRIES = 8;
const MANY = Object.fromEntries(
  Array.from({ length: 300 }, (_, at) => [`served/deep/d${at % 30}/f${at}`, 'x']),
);
const TREE = {
  ...MANY,
  'served/remote.txt': 'from afar',
  'local/sub/inner.txt': 'near',
  'local/a.txt': 'a',
  short: { link: 'mnt' },
};

describe.runIf(CAN_MOUNT).each([
  ['with the addon', ''],
  ['without it', '0'],
])('%s', (_, PURSER_NATIVE) => {
  /** Node before 22.15 has no way to end with a status while a thread is stuck. */
  const keepsStatus = PURSER_NATIVE === '' || 'execve' in process;
  const expectEnd = async (session, exitCode) =>
    expect(await session.exited).toMatchObject(keepsStatus ? { exitCode, signal: 0 } : { signal: 9 });

  async function setUp() {
    const sandbox = createSandbox(TREE);
    const sshfs = await mountSshfs(sandbox.path('served'), sandbox.path('mnt'));
    let session;
    const start = (args, options) =>
      (session = startPurser(sandbox, args, { env: { PURSER_NATIVE, UV_THREADPOOL_SIZE }, ...options }));
    async function stop() {
      // The test's own hooks end the commander first, and the mount must answer for that.
      onTestFinished(() => sshfs.kill('SIGCONT'));
      sshfs.kill('SIGSTOP');
      await vi.waitUntil(() => isStopped(sshfs.pid), { timeout: 30_000 });
      if (!session || !isWaitingForFuse(session.child.pid)) return;
      // sshfs may have taken that request, such as a pane's question for free space, and then no process can end.
      sshfs.kill('SIGCONT');
      await vi.waitUntil(() => !isWaitingForFuse(session.child.pid), { timeout: 30_000 });
      await stop();
    }
    return { sandbox, start, stop, revive: () => sshfs.kill('SIGCONT') };
  }

  /** Esc leaves what hangs. The palette shows that the keyboard is back. */
  async function tryOften(session, keysFor) {
    for (let at = 0; at < TRIES; at++) {
      session.send(...keysFor(at));
      await delay(100);
      session.send(KEYS.escape, ':');
      await session.waitFor('app.help');
      session.send(KEYS.escape);
      await session.waitForGone('app.help');
    }
  }

  /** From the left pane, with `local` in the right one. */
  async function useOtherPane(session, sandbox) {
    writeFileSync(sandbox.path('local/new.txt'), '');
    session.send(KEYS.tab);
    await session.waitFor('new.txt');
    session.send('g', sandbox.path('local/sub'), KEYS.enter);
    await session.waitFor(/inner\.txt +4B/);
    session.command('file.mkdir');
    await session.waitFor(/older/);
    session.send('made', KEYS.enter);
    await vi.waitUntil(() => existsSync(sandbox.path('local/sub/made')), { timeout: 30_000 });
    await session.waitFor(/made\//);
  }

  test.each(['mnt', 'short'])(
    'going to folders under %s stalls nothing else, and quitting ends',
    async (top) => {
      const { sandbox, start, stop } = await setUp();
      const session = start(['served', 'local']);
      await session.waitFor(/remote\.txt[\s\S]*a\.txt|a\.txt[\s\S]*remote\.txt/);
      await stop();
      await tryOften(session, (at) => ['g', sandbox.path(`${top}/deep/d${at}`), KEYS.enter]);
      await useOtherPane(session, sandbox);
      session.send('q');
      await expectEnd(session, 0);
    },
  );

  test.each([
    ['listing, stats, watch and free space', [KEYS.ctrl('r')]],
    ['usage', ['u']],
    ['a search of content', ['f', KEYS.down, KEYS.down, 'x', KEYS.enter, KEYS.escape, KEYS.ctrl('w')]],
    ['the viewer', [KEYS.end, KEYS.f3]],
  ])('a pane that shows the mount, started in it: %s', async (_way, keys) => {
    const { sandbox, start, stop } = await setUp();
    const session = start(['.', sandbox.path('local')], { cwd: sandbox.path('mnt') });
    await session.waitFor((screen) => /remote\.txt +9B/.test(screen) && screen.includes('a.txt'));
    await stop();
    await tryOften(session, () => keys);
    await useOtherPane(session, sandbox);
    session.send('q');
    await expectEnd(session, 0);
  });

  test('Tab leads out of a pane whose command hangs', async () => {
    const { sandbox, start, stop } = await setUp();
    const session = start(['mnt', 'local']);
    await session.waitFor(/remote\.txt +9B/);
    await stop();
    // Longer than the kernel keeps a listing.
    await delay(1500);
    session.send(KEYS.ctrl('r'));
    await vi.waitUntil(() => isWaitingForFuse(session.child.pid), { timeout: 30_000 });
    await useOtherPane(session, sandbox);
  });

  test('the pane goes on when the mount comes back', async () => {
    const { sandbox, start, stop, revive } = await setUp();
    const session = start(['mnt', 'local']);
    await session.waitFor('remote.txt');
    await stop();
    session.send(KEYS.ctrl('r'));
    await vi.waitUntil(() => isWaitingForFuse(session.child.pid), { timeout: 30_000 });
    revive();
    writeFileSync(sandbox.path('mnt/back.txt'), '');
    await session.waitFor('back.txt');
    session.send('q');
    expect(await session.exited).toMatchObject({ exitCode: 0, signal: 0 });
  });

  test('while the mount answers, a copy of many files gets through its small share of the pool', async () => {
    const { sandbox, start } = await setUp();
    const session = start(['short', 'local']);
    await session.waitFor((screen) => screen.includes('remote.txt') && screen.includes('a.txt'));
    session.send('c');
    await session.waitFor(/Copy deep/);
    session.send(KEYS.enter);
    await vi.waitUntil(() => existsSync(sandbox.path('local/deep')), { timeout: 30_000 });
    session.send('q');
    expect(await session.exited).toMatchObject({ exitCode: 0, signal: 0 });
    expect(sandbox.tree('local/deep')).toEqual(sandbox.tree('served/deep'));
  });

  test('no shell is started there', async () => {
    const { start, stop } = await setUp();
    const session = start(['mnt', 'local']);
    await session.waitFor('remote.txt');
    await stop();
    session.send(KEYS.ctrl('o'));
    await session.waitFor('does not answer');
  });

  async function cancelAndQuit(session) {
    await vi.waitUntil(() => isWaitingForFuse(session.child.pid), { timeout: 30_000 });
    session.send('q');
    await session.waitFor('Cancel the jobs');
    session.send('c');
    await expectEnd(session, 0);
  }

  async function askToMove(start) {
    const session = start(['local', 'mnt']);
    await session.waitFor((screen) => screen.includes('remote.txt') && screen.includes('a.txt'));
    session.send(KEYS.end, 'm');
    await session.waitFor(/Move a\.txt/);
    session.send(KEYS.enter);
    await session.waitForButton('y');
    return session;
  }

  test('a move that hangs can be cancelled, keeps its source, and does not keep Purser alive', async () => {
    const { sandbox, start, stop } = await setUp();
    const session = await askToMove(start);
    await stop();
    await session.confirm();
    await cancelAndQuit(session);
    expect(readFileSync(sandbox.path('local/a.txt'), 'utf8')).toBe('a');
  });

  test.runIf(PURSER_NATIVE === '')('nor does a move that hangs in the middle of a file', async () => {
    const { sandbox, start, stop } = await setUp();
    const size = 2 ** 28;
    writeFileSync(sandbox.path('local/a.txt'), Buffer.alloc(size, 'a'));
    const session = await askToMove(start);
    await session.confirm();
    const isBegun = (name) => name.endsWith('.part') && statSync(sandbox.path(`served/${name}`)).size > 0;
    await vi.waitUntil(() => readdirSync(sandbox.path('served')).some(isBegun), {
      timeout: 30_000,
      interval: 5,
    });
    // No process can end while sshfs holds a request of it that it has already taken, so none is under way.
    session.child.kill('SIGSTOP');
    await vi.waitUntil(() => isStopped(session.child.pid), { timeout: 30_000 });
    await stop();
    session.child.kill('SIGCONT');
    await cancelAndQuit(session);
    expect(statSync(sandbox.path('local/a.txt')).size).toBe(size);
  });

  test.each([
    ['du', 'mnt'],
    ['dupes', 'mnt'],
    ['cp', 'local', 'mnt/'],
    ['cp', 'mnt/deep', 'local/'],
    ['find', 'mnt', '--contains', 'x'],
  ])('Ctrl+C ends purser %s %s', async (...args) => {
    const { start, stop } = await setUp();
    await stop();
    const session = start(args);
    await vi.waitUntil(() => isWaitingForFuse(session.child.pid), { timeout: 30_000 });
    session.send(KEYS.ctrl('c'));
    expect(await session.exited).not.toMatchObject({ exitCode: 0, signal: 0 });
  });

  // The kernel makes a process wait for its files on FUSE to close, and only the addon can hand them on.
  test.runIf(PURSER_NATIVE === '')(
    'quitting ends with a vault open on the mount, and closes a local one',
    async () => {
      const { sandbox, start, stop } = await setUp();
      await makeVault(sandbox.path('served/far.cdb'), { 'far.txt': '' });
      await makeVault(sandbox.path('local/near.cdb'), { 'near.txt': '' });
      const env = { PURSER_PASSWORD_FILE: sandbox.passwordFile };
      const session = start(['local/near.cdb/', 'mnt/far.cdb/'], { env });
      await session.waitFor((screen) => screen.includes('far.txt') && screen.includes('near.txt'));
      await stop();
      session.send('q');
      await expectEnd(session, 1);
      expect(session.screen().replaceAll('\n', '')).toContain('mnt does not answer');
      expect(sandbox.run(['cp', 'local/a.txt', 'local/near.cdb/']).status).toBe(0);
    },
  );
});

function isStopped(pid) {
  return /^(T.*\n)+$/.test(execFileSync('ps', ['-L', '-o', 'stat=', '-p', String(pid)]));
}

function isWaitingForFuse(pid) {
  const { stdout } = spawnSync('ps', ['-L', '-o', 'wchan:32=', '-p', String(pid)], { encoding: 'utf8' });
  return /fuse|request_wait/.test(stdout);
}
