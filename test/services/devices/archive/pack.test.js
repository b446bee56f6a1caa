import { chmodSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Failure } from '../../../../services/base/errors/failure.ts';
import { contentOf } from '../../../../services/base/files/content.ts';
import { buildZip, noise, readPlace } from '../../../support/archives.js';
import { AWKWARD_NAMES } from '../../../support/files.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace } from '../../../support/workspace.js';

const OK = { status: 0, stderr: '' };
const LARGE = noise(2_500_000);

async function begin(name) {
  const sandbox = createSandbox();
  const workspace = openWorkspace();
  const { device } = await workspace.resolve(`${sandbox.path(name)}/`, { create: true });
  async function finish() {
    await device.flush([]);
    await workspace.close(device);
    return readPlace(await workspace.resolve(`${sandbox.path(name)}/`), 'latin1');
  }
  return { sandbox, workspace, device, finish };
}

async function* failingAfter(bytes) {
  yield bytes;
  throw new Error('source failed');
}

describe.each(['new.zip', 'new.tar.gz', 'new.tar'])('%s', (name) => {
  test('gives back names, content, links, modes and times', () => {
    const sandbox = createSandbox({
      ...Object.fromEntries(AWKWARD_NAMES.map((awkward) => [`in/${awkward}/${awkward}`, awkward])),
      'in/empty/': '',
      'in/nothing': '',
      'in/link': { link: `../${'far/'.repeat(40)}\udcff` },
      'in/noise': LARGE,
      'in/text': 'a line of text\n'.repeat(200_000),
      'in/exactly a mebibyte': Buffer.alloc(2 ** 20, 1),
    });
    const times = { nothing: -86_400, text: 1_600_000_001, noise: 5e9, empty: 1e9 };
    for (const [file, seconds] of Object.entries(times))
      utimesSync(sandbox.path(`in/${file}`), 1, new Date(seconds * 1000));
    chmodSync(sandbox.path('in/text'), 0o751);
    chmodSync(sandbox.path('in/empty'), 0o710);
    expect(sandbox.run(['cp', 'in', `${name}/`, '--verify']).status).toBe(0);
    expect(sandbox.run(['cp', `${name}/`, 'out']).status).toBe(0);
    expect(sandbox.tree('out/in', 'base64')).toEqual(sandbox.tree('in', 'base64'));
    for (const file of Object.keys(times)) {
      const { mode, mtimeMs } = statSync(sandbox.path(`in/${file}`));
      expect(statSync(sandbox.path(`out/in/${file}`))).toMatchObject({ mode, mtimeMs });
    }
    if (name !== 'new.tar') expect(statSync(sandbox.path(name)).size).toBeLessThan(LARGE.length + 100_000);
  });

  test('takes content of unknown or misstated length', async () => {
    const { device, finish } = await begin(name);
    await device.write('/unknown', contentOf(LARGE));
    await device.write('/proc', contentOf(LARGE), { size: 0 });
    await device.write('/small', contentOf('four'), { size: 4096 });
    const large = LARGE.toString('latin1');
    expect(await finish()).toEqual({ unknown: large, proc: large, small: 'four' });
  });

  test('goes on without a file that fails early, and never replaces an entry', async () => {
    const { device, finish } = await begin(name);
    await expect(device.write('/bad', failingAfter(noise(10)))).rejects.toThrow('source failed');
    await Promise.all([device.write('/a', contentOf('alpha')), device.write('/b', contentOf('beta'))]);
    await expect(device.write('/a', contentOf('x'), { overwrite: true })).rejects.toThrow('written once');
    expect(await finish()).toEqual({ a: 'alpha', b: 'beta' });
  });

  test('leaves nothing when a file fails midway', async () => {
    const { sandbox, device } = await begin(name);
    await expect(device.write('/bad', failingAfter(LARGE), { size: 9e6 })).rejects.toThrow('source failed');
    await expect(device.flush([])).rejects.toThrow('The archive was not made. source failed');
    expect(sandbox.tree()).toEqual({});
  });

  test('leaves nothing when it is closed unfinished', async () => {
    const { sandbox, workspace, device } = await begin(name);
    await device.write('/a', contentOf(LARGE), { size: LARGE.length });
    await workspace.close(device);
    expect(sandbox.tree()).toEqual({});
  });

  test('reports a disk that fills up', async () => {
    const { sandbox, workspace, device } = await begin(name);
    const { write } = workspace.disk;
    async function* untilFull(content) {
      for await (const chunk of content) {
        yield chunk;
        throw new Failure('ENOSPC');
      }
    }
    workspace.disk.write = (path, content) => write(path, untilFull(content));
    const packing = device.write('/a', contentOf(LARGE), { size: LARGE.length }).then(() => device.flush([]));
    await expect(packing).rejects.toMatchObject({ code: 'ENOSPC' });
    expect(sandbox.tree()).toEqual({});
  });

  test('is made inside a vault, from that vault', async () => {
    const sandbox = createSandbox();
    await makeVault(sandbox.path('safe.cdb'), { 'docs/a': 'alpha', 'docs/large': LARGE });
    expect(sandbox.run(['cp', 'safe.cdb/docs', `safe.cdb/${name}/`])).toMatchObject(OK);
    expect(sandbox.run(['cat', `safe.cdb/${name}/docs/large`]).bytes.equals(LARGE)).toBe(true);
  });
});

test('a log that grows: zip takes all of it, tar its stated length and says so', async () => {
  const zip = await begin('new.zip');
  await zip.device.write('/log', contentOf(LARGE), { size: 2e6 });
  expect((await zip.finish()).log).toHaveLength(LARGE.length);
  const tar = await begin('new.tar');
  await expect(tar.device.write('/log', contentOf(LARGE), { size: 2e6 })).rejects.toThrow(
    'first 2,000,000 bytes',
  );
  expect((await tar.finish()).log).toHaveLength(2e6);
});

test('a tar is not made with a file that shrank', async () => {
  const { sandbox, device } = await begin('new.tar');
  await expect(device.write('/log', contentOf(LARGE), { size: 3e6 })).rejects.toThrow('shrank');
  expect(sandbox.tree()).toEqual({});
});

test('a tar.gz is gzip to another implementation', () => {
  const sandbox = createSandbox({ a: LARGE });
  expect(sandbox.run(['cp', 'a', 'new.tgz/'])).toMatchObject(OK);
  expect(
    gunzipSync(readFileSync(sandbox.path('new.tgz')))
      .subarray(512, 512 + LARGE.length)
      .equals(LARGE),
  ).toBe(true);
});

test('what cannot be stored is refused beforehand', async () => {
  const { device } = await begin('new.zip');
  const check =
    (path, kind = 'file') =>
    () =>
      device.oneShot.check([{ path, stat: { kind } }]);
  expect(check('/fine')).not.toThrow();
  expect(check('/pipe', 'other')).toThrow('pipes');
  expect(check(`/${'x'.repeat(200)}`.repeat(21))).toThrow('4,095 bytes');
  expect(check('/a'.repeat(257))).toThrow('256 folders');
});

test('packs a result set, and standard input', () => {
  const sandbox = createSandbox({ 'x/b.mp3': 'beta', 'y/a.mp3': 'alpha', 'mix.m3u': 'x/b.mp3\ny/a.mp3\n' });
  expect(sandbox.run(['cp', 'mix.m3u/', 'mix.zip/songs/'])).toMatchObject(OK);
  expect(sandbox.run(['cat', 'mix.zip/songs/b.mp3', 'mix.zip/songs/a.mp3']).stdout).toBe('betaalpha');
  expect(sandbox.run(['cp', '-', 'dump.tgz/db.sql'], { input: LARGE })).toMatchObject(OK);
  expect(sandbox.run(['cat', 'dump.tgz/db.sql']).bytes.equals(LARGE)).toBe(true);
});

test('an archive made in the folder that it packs does not hold itself', () => {
  const sandbox = createSandbox({ 'in/a': LARGE });
  expect(sandbox.run(['cp', 'in', 'in/new.zip/'])).toMatchObject(OK);
  expect(sandbox.run(['find', 'in/new.zip/', '--type', 'f']).stdout).toBe('in/new.zip/in/a\n');
});

test('an existing archive is left as it is', () => {
  const sandbox = createSandbox({ a: 'alpha', 'old.zip': buildZip({ b: 'beta' }) });
  const before = sandbox.tree('.', 'hex');
  for (const args of [
    ['cp', 'a', 'old.zip/'],
    ['cp', 'a', 'old.zip/inner.zip/'],
    ['mv', 'old.zip/b', 'c'],
    ['--read-only', 'cp', 'a', 'new.zip/'],
  ]) {
    expect(sandbox.run(args)).toMatchObject({ status: 1, stderr: expect.stringContaining('read-only') });
  }
  expect(sandbox.tree('.', 'hex')).toEqual(before);
});
