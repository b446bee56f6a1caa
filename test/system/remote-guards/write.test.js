// A new file on a server appears whole or not at all, and replaces only what it was told to.
import { readdirSync, statSync, truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { copyFile, makeHardLink, makeLink, writeFile } from '../../../services/devices/remote/write.ts';
import { failWith, pipedServer } from '../../support/piped-server.js';

const write = (box, name, options) => writeFile(box.link, box.path(name), [Buffer.from('new')], options);
const copy = (box, options) => copyFile(box.link, box.path('a'), box.path('b'), { onBytes() {}, ...options });

describe('an upload whose link drops', () => {
  /** By the time of `between`, the server has confirmed the first pieces. */
  async function* twoParts(between) {
    for (let index = 0; index < 520; index++) yield Buffer.from('a');
    between();
    yield Buffer.from('end');
  }

  test('goes on with what the server has', async () => {
    const box = await pipedServer({});
    await writeFile(box.link, box.path('a'), twoParts(box.drop));
    expect(box.tree()).toEqual({ a: `${'a'.repeat(520)}end` });
  });

  test('fails if the server has lost what it had confirmed', async () => {
    const box = await pipedServer({});
    box.on('stat', (proceed, path) => {
      if (box.logins() > 1 && path === box.path(readdirSync(box.root)[0])) truncateSync(path, 1);
      return proceed();
    });
    await expect(writeFile(box.link, box.path('a'), twoParts(box.drop))).rejects.toThrow('lost a part');
    expect(box.tree()).toEqual({});
  });

  test('does not wait for a new link when it has failed anyway', async () => {
    const box = await pipedServer({});
    const content = twoParts(() => {
      box.drop();
      throw new Error('unreadable');
    });
    await expect(writeFile(box.link, box.path('a'), content)).rejects.toThrow('unreadable');
    expect(box.logins()).toBe(1);
  });
});

test.each([
  ['large', 1024 * 1024, 10],
  ['small', 1, 600],
])('an upload in %s chunks does not run far ahead of what the server confirms', async (_, bytes, count) => {
  const box = await pipedServer({});
  box.on('write', failWith('EACCES'));
  let taken = 0;
  async function* content() {
    for (; taken < count; taken++) yield Buffer.alloc(bytes);
  }
  await expect(writeFile(box.link, box.path('a'), content())).rejects.toMatchObject({ code: 'EACCES' });
  expect(taken).toBeLessThan(count);
  expect(box.tree()).toEqual({});
});

test.each([
  ['file', (box) => write(box, 'a')],
  ['symlink', (box) => makeLink(box.link, box.path('a'), 'elsewhere')],
])('a %s does not take a used name, even on a server whose rename replaces', async (_, make) => {
  const box = await pipedServer({ a: 'old' });
  box.on('rename', (_proceed, from, to) => box.sftp.replace(from, to));
  await expect(make(box)).rejects.toMatchObject({ code: 'EEXIST' });
  expect(box.tree()).toEqual({ a: 'old' });
});

test('an old file is replaced only by one that has been synced', async () => {
  const box = await pipedServer({ a: 'old', b: 'old' });
  await write(box, 'a', { overwrite: true });
  box.on('sync', failWith('ESFTP'));
  await expect(write(box, 'b', { overwrite: true })).rejects.toMatchObject({ code: 'ESFTP' });
  expect(box.tree()).toEqual({ a: 'new', b: 'old' });
});

test('a plain new file costs one look at its name, and no call for attributes', async () => {
  const box = await pipedServer({});
  await write(box, 'a');
  expect([box.tree(), box.called('stat', 'setOpen')]).toEqual([{ a: 'new' }, ['stat']]);
});

test.each([
  ['keeps its set-ID bit with its owner', process.getuid(), 0o104755],
  ['loses its set-ID bit where its owner cannot be kept', process.getuid() + 1, 0o100755],
])('a file %s', async (_, uid, mode) => {
  const box = await pipedServer({});
  await write(box, 'a', { attributes: { uid, mode: 0o4755 } });
  expect(statSync(box.path('a')).mode).toBe(mode);
});

test('a mode without set-ID bits is sent without waiting for the answer about the owner', async () => {
  const box = await pipedServer({});
  let onMode;
  const modeSent = new Promise((resolve) => {
    onMode = resolve;
  });
  box.on('setOpen', (proceed, _handle, { mode }) => {
    if (mode) onMode();
    return Promise.all([proceed(), modeSent]);
  });
  await write(box, 'a', { attributes: { uid: process.getuid(), mode: 0o640 } });
  expect(statSync(box.path('a')).mode).toBe(0o100640);
});

test('a copy within the server has all the content', async () => {
  const box = await pipedServer({ a: 'alpha' });
  expect([await copy(box), box.tree()]).toEqual([true, { a: 'alpha', b: 'alpha' }]);
});

test.each([
  ['that cannot copy', ['copy-data'], {}],
  ['that would fill holes', [], { sparse: true }],
])('a copy is not left to a server %s', async (_, lacks, options) => {
  const box = await pipedServer({ a: 'alpha' }, { lacks });
  expect([await copy(box, options), box.tree()]).toEqual([false, { a: 'alpha' }]);
});

test('a server without hard links is not asked for one', async () => {
  const box = await pipedServer({ a: 'alpha' }, { lacks: ['hardlink'] });
  expect(await makeHardLink(box.link, box.path('a'), box.path('b'), {})).toBe(false);
  expect(box.called('makeHardLink')).toEqual([]);
});
