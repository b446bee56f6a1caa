import { describe, expect, test, vi } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { checkUntouched } from '../../../../services/devices/vault/store/fence.ts';
import { replaceRecoveryKey } from '../../../../services/devices/vault/upkeep/passwords.ts';
import { BLOCK } from '../../../support/vault-reader.js';
import {
  diskError,
  FRONT,
  noise,
  openDamaged,
  openWatched,
  stepsOf,
  storedIn,
  watchedVault,
} from '../../../support/watched-vault.js';

const letTimePass = () => vi.setSystemTime(Date.now() + 60_000);

describe('a commit', () => {
  test('syncs its pages before the first root, and each root before anything else is written', async () => {
    const { device, events } = await watchedVault({ file: 'content' });
    await device.makeFolder('/new');
    await device.flush([]);
    expect(stepsOf(events).slice(0, 7)).toEqual(['data', 'sync', 1, 'sync', 3, 'sync', 'data']);
  });

  test('of nothing writes nothing', async () => {
    const { device, events } = await watchedVault({ file: 'content' });
    await device.flush([]);
    expect(events).toEqual([]);
  });

  test('of nothing but a new key slot stores it', async () => {
    const vault = await watchedVault({ file: 'content' }, 'aes-256-gcm');
    const recoveryKey = await replaceRecoveryKey(vault);
    expect(`${vault.inspect({ recoveryKey }).entries.file.data}`).toBe('content');
  });

  test('accounts for every byte, whether the file ends in content or in free space', async () => {
    const { device, inspect } = await watchedVault({ 'last.jpg': noise(8 * 65_536) });
    expect(inspect().entries['last.jpg'].data).toHaveLength(8 * 65_536);
    await device.destroy('/last.jpg', { mode: 'unlink' });
    await device.flush([]);
    expect(inspect().entries).toEqual({});
  });

  test('that failed at a root is not tried again, since the file may hold either state', async () => {
    const { device, events, watch } = await watchedVault({ file: 'content' });
    await device.makeFolder('/new');
    watch(({ position }) => position === BLOCK && Promise.reject(diskError()));
    await expect(device.flush([])).rejects.toThrow('A commit failed');
    watch(undefined);
    events.length = 0;
    await expect(device.flush([])).rejects.toThrow('A commit failed');
    expect(events).toEqual([]);
  });
});

describe('a writer whose file is restored from a backup', () => {
  async function restorable() {
    const vault = await watchedVault({ file: 'content' });
    const front = vault.snapshot().subarray(0, FRONT);
    await vault.device.write('/last.jpg', contentOf(noise(600_000)));
    await vault.device.flush([]);
    function restore() {
      front.copy(vault.file.bytes());
      vault.events.length = 0;
    }
    return { ...vault, restore };
  }
  const STOPPED = 'Another program has changed this vault';

  test('writes no page of its commit, however recent its last look', async () => {
    const { device, events, restore } = await restorable();
    await device.makeFolder('/new');
    restore();
    await expect(device.flush([])).rejects.toThrow(STOPPED);
    expect(events).toEqual([]);
  });

  test('writes no root if that happens while it syncs', async () => {
    const { device, events, watch, restore } = await restorable();
    await device.makeFolder('/new');
    watch(({ type }) => type === 'sync' && restore());
    await expect(device.flush([])).rejects.toThrow(STOPPED);
    expect(events).toEqual([]);
  });

  test('writes no more content after a pause', async () => {
    const { device, events, restore } = await restorable();
    async function* slowly() {
      restore();
      letTimePass();
      yield noise(5000);
    }
    await expect(device.write('/new.jpg', slowly())).rejects.toThrow(STOPPED);
    expect(events).toEqual([]);
  });

  test('does not cut off what it takes for free space', async () => {
    const { device, file, events, watch, restore } = await restorable();
    await device.destroy('/last.jpg', { mode: 'unlink' });
    const { length } = file.bytes();
    watch(() => stepsOf(events).slice(-3).join() === '3,sync,data' && restore());
    events.length = 0;
    await expect(device.flush([])).rejects.toThrow(STOPPED);
    expect(file.bytes().length).toBeGreaterThanOrEqual(length);
  });
});

describe('a writer does not take its own commit for that of another', () => {
  test('on a disk so slow that it looks again between the roots', async () => {
    const { device, watch, inspect } = await watchedVault({ file: 'content' });
    await device.makeFolder('/new');
    watch(letTimePass);
    await device.flush([]);
    expect(Object.keys(inspect().entries)).toEqual(['file', 'new']);
  });

  test('where the whole commit passes while it looks', async () => {
    const { device, store } = await watchedVault({ file: 'content' });
    await device.makeFolder('/new');
    const { confirm } = store.lock;
    vi.spyOn(store.lock, 'confirm').mockImplementationOnce(() => device.flush([]).then(confirm));
    await expect(checkUntouched(store)).resolves.toBeUndefined();
  });
});

describe('the next writer', () => {
  /** The file as `work` leaves it if it is killed just after it has written `block`. */
  async function killedAfter(block, vault, work) {
    let left;
    vault.watch(({ position }) => {
      if (position === block * BLOCK) left ??= vault.snapshot();
    });
    await work();
    await vault.device.flush([]);
    return openWatched(left);
  }

  test('touches nothing in a sound vault', async () => {
    const { writer, events } = await openWatched((await watchedVault({ file: 'content' })).snapshot());
    await writer().recover();
    expect(events).toEqual([]);
  });

  test.each([0, 1, 2, 3])('repairs block %d alone, once its good copy is on the disk', async (block) => {
    const vault = await watchedVault({ file: 'content' });
    const { writer, events, snapshot } = await openDamaged(vault, [block]);
    await writer().recover();
    expect(stepsOf(events)).toEqual(['sync', block, 'sync']);
    expect(snapshot().equals(vault.snapshot())).toBe(true);
  });

  test('finishes a wipe that was killed between the roots, and leaves older free space alone', async () => {
    const vault = await watchedVault({ 'gone.jpg': noise(300_000), secret: 'secret content', z: 'stays' });
    const { entries } = vault.inspect();
    const longFree = Buffer.from(storedIn(vault.snapshot(), entries['gone.jpg'].chunks[3]));
    await vault.device.write('/last.jpg', contentOf(noise(300_001)));
    await vault.device.destroy('/gone.jpg', { mode: 'unlink' });
    await vault.device.flush([]);
    const next = await killedAfter(1, vault, () => vault.device.destroy('/secret', { mode: 'simple' }));
    const traces = () => ['secret content', longFree].map((trace) => next.snapshot().includes(trace));
    expect(traces()).toEqual([true, true]);
    await next.writer().recover();
    expect(traces()).toEqual([false, true]);
    expect(stepsOf(next.events)).toEqual(['sync', 3, 'sync', 'data', 'sync']);
    expect(`${next.inspect().entries.z.data}`).toBe('stays');
  });

  test('finishes a change of keys that was killed between the headers', async () => {
    const vault = await watchedVault({ file: 'content' }, 'aes-256-gcm');
    const next = await killedAfter(3, vault, () => replaceRecoveryKey(vault));
    await next.writer().recover();
    expect(stepsOf(next.events)).toEqual(['sync', 2, 'sync', 'data', 'sync']);
    expect(`${next.inspect().entries.file.data}`).toBe('content');
  });
});
