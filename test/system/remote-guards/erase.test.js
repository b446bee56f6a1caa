// What wiping on a server overwrites, and what it must leave alone.
import {
  chmodSync,
  closeSync,
  linkSync,
  openSync,
  readFileSync,
  statSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { destroy, destroyMany } from '../../../services/devices/remote/erase.ts';
import { failWith, pipedServer } from '../../support/piped-server.js';

const [BLOCK, MIB] = [4096, 1024 * 1024];
const SECRET = 's'.repeat(BLOCK);
const withShell = (tree, tools) => pipedServer(tree, { hasShell: true, tools });
const wipe = (box, name, options) => destroy(box.link, box.path(name), { mode: 'simple', ...options });
const wipeMany = (box, names, options) =>
  destroyMany(box.link, names.map(box.path), { mode: 'simple', ...options });
const looksRandom = (bytes) => new Set(bytes).size > 200;

/** Wipes a file, and gives it as it was just before it was emptied. */
async function lastStateOf(box, name) {
  let state;
  box.on('setOpen', (proceed) => {
    state = { bytes: readFileSync(box.path(name)), allocated: statSync(box.path(name)).blocks * 512 };
    return proceed();
  });
  await wipe(box, name);
  expect(box.tree()).toEqual({});
  return state;
}

describe.each([
  ['with a shell', true],
  ['with SFTP alone', false],
])('%s', (_, hasShell) => {
  test('data is overwritten at random, and holes stay holes', async () => {
    const box = await pipedServer({ a: SECRET }, { hasShell });
    truncateSync(box.path('a'), MIB);
    const { bytes, allocated } = await lastStateOf(box, 'a');
    expect(looksRandom(bytes.subarray(0, BLOCK))).toBe(true);
    expect(allocated).toBeLessThan(MIB / 2);
  });

  test('a symlink goes, and what it points to stays whole', async () => {
    const box = await pipedServer({ a: SECRET, way: { link: 'a' } }, { hasShell });
    await wipe(box, 'way');
    expect(box.tree()).toEqual({ a: SECRET });
  });

  test('"none" leaves a file, and "unlink" removes it without opening it', async () => {
    const box = await pipedServer({ a: SECRET, b: SECRET }, { hasShell });
    await wipe(box, 'a', { mode: 'none' });
    await wipe(box, 'b', { mode: 'unlink' });
    expect([box.tree(), box.called('open')]).toEqual([{ a: SECRET }, []]);
  });
});

test('each pass across the link is synced before the next, and before the file is emptied', async () => {
  const box = await pipedServer({ a: SECRET });
  await wipe(box, 'a', { mode: 'fips' });
  expect(box.called('write', 'sync', 'setOpen').join(' ')).toBe('write sync write sync write sync setOpen');
});

test('a read-only file is wiped', async () => {
  const box = await pipedServer({ a: SECRET });
  chmodSync(box.path('a'), 0o444);
  expect(looksRandom((await lastStateOf(box, 'a')).bytes)).toBe(true);
});

test('a file that cannot be opened for another reason keeps its mode, and an empty one goes all the same', async () => {
  const box = await pipedServer({ a: SECRET, empty: '' });
  chmodSync(box.path('a'), 0o755);
  box.on('open', failWith('ESFTP'));
  await expect(wipe(box, 'a')).rejects.toMatchObject({ code: 'ESFTP' });
  await wipe(box, 'empty');
  expect([box.tree(), statSync(box.path('a')).mode]).toEqual([{ a: SECRET }, 0o100755]);
});

test('a wipe whose last answer was lost counts as done', async () => {
  const box = await pipedServer({ a: SECRET });
  box.dropAfter('remove');
  await wipe(box, 'a');
  expect([box.tree(), box.logins()]).toEqual([{}, 2]);
});

test('a file stays whole when the shell does not tell of its other names', async () => {
  const box = await withShell({ a: SECRET });
  box.on('findFacts', async () => undefined);
  await expect(wipe(box, 'a')).rejects.toThrow('other names');
  expect(box.tree()).toEqual({ a: SECRET });
});

test('a file with another name only loses this one', async () => {
  const box = await withShell({ a: SECRET });
  linkSync(box.path('a'), box.path('b'));
  await wipe(box, 'a');
  expect(box.tree()).toEqual({ b: SECRET });
});

test('a file that gets another name at the last moment is not overwritten', async () => {
  const box = await withShell({ a: SECRET });
  box.on('open', (proceed) => {
    linkSync(box.path('a'), box.path('b'));
    return proceed();
  });
  await expect(wipe(box, 'a')).rejects.toThrow('taken its place');
  expect(box.tree()).toEqual({ a: SECRET, b: SECRET });
});

test.each([
  ['no map', 'exit 2'],
  ['a garbled map', `command -p tar "$@" | sed 's/^${BLOCK}$/many/'`],
])('a sparse file stays when tar gives %s', async (_, tar) => {
  const box = await withShell({ a: SECRET }, { tar });
  truncateSync(box.path('a'), MIB);
  await expect(wipe(box, 'a')).rejects.toThrow('where its holes are');
  expect(box.tree().a.slice(0, BLOCK)).toBe(SECRET);
});

test('a file that is small only because it is compressed is overwritten in full', async () => {
  const box = await withShell({ a: SECRET + SECRET });
  box.on('findFacts', async (proceed) => ({ ...(await proceed()), allocated: 512 }));
  expect(looksRandom((await lastStateOf(box, 'a')).bytes.subarray(BLOCK))).toBe(true);
});

describe('a long overwrite goes in steps, between which it can be cancelled', () => {
  /** How many writes each step asks of the server. They are not carried out, which would take long. */
  async function writesPerStep(box) {
    const steps = [];
    box.on('run', async (proceed, script) => {
      const writes = script.match(/\| dd /g);
      return writes ? steps.push(writes.length) : proceed();
    });
    await wipe(box, 'a');
    return steps;
  }

  test('of 128 MiB', async () => {
    const box = await withShell({ a: SECRET });
    box.on('findFacts', async (proceed) => ({ ...(await proceed()), size: 300 * MIB, allocated: 300 * MIB }));
    expect(await writesPerStep(box)).toEqual([1, 1, 1]);
  });

  test('of 500 ranges', async () => {
    const box = await withShell({ a: '' });
    const file = openSync(box.path('a'), 'r+');
    for (let index = 0; index < 503; index++) writeSync(file, SECRET, index * 2 * BLOCK);
    closeSync(file);
    expect(await writesPerStep(box)).toEqual([500, 3]);
  });
});

describe('many files at once', () => {
  test('are overwritten before they go', async () => {
    const box = await withShell({ a: SECRET }, { truncate: 'exit 0' });
    const file = openSync(box.path('a'), 'r');
    onTestFinished(() => closeSync(file));
    await wipeMany(box, ['a']);
    expect([box.tree(), looksRandom(readFileSync(file))]).toEqual([{}, true]);
  });

  test('only small, plain files that may be written are taken, and only they count as progress', async () => {
    const others = {
      large: 'x'.repeat(4 * MIB + 1),
      sparse: 'x',
      linked: SECRET,
      locked: SECRET,
      aim: SECRET,
    };
    // So long a target takes a block, and the link does not look sparse.
    const box = await withShell({ ...others, way: { link: `${'./'.repeat(100)}aim` }, plain: SECRET });
    truncateSync(box.path('sparse'), MIB);
    linkSync(box.path('linked'), box.path('twin'));
    chmodSync(box.path('locked'), 0o444);
    const counts = [];
    const names = ['large', 'sparse', 'linked', 'locked', 'way', 'missing', 'plain'];
    const gone = await wipeMany(box, names, { onBytes: (count) => counts.push(count) });
    expect([[...gone], counts]).toEqual([[box.path('plain')], [BLOCK]]);
    expect(box.tree()).toMatchObject({ aim: SECRET, twin: SECRET, locked: SECRET });
  });

  test.each([
    ['without a shell', false, 'a', {}],
    ['when nothing is to be overwritten', true, 'a', { mode: 'none' }],
    ['once the job is cancelled', true, 'a', { signal: AbortSignal.abort() }],
    ['when none is plain', true, 'way', {}],
  ])('none is taken %s', async (_, hasShell, name, options) => {
    const tree = { a: SECRET, way: { link: 'a' } };
    const box = await pipedServer(tree, { hasShell });
    expect([await wipeMany(box, [name], options), box.tree()]).toEqual([new Set(), tree]);
  });

  test('those that went before the link dropped count as gone', async () => {
    const box = await withShell({ a: SECRET, way: { link: 'a' } });
    box.dropAfter('remove');
    expect([...(await wipeMany(box, ['a', 'way']))]).toEqual([box.path('a')]);
  });
});
