import { readdirSync, renameSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { transferJob } from '../../../../services/operations/transfer/transfer-job.ts';
import { gunzip } from '../../../../services/system/codecs/gunzip.ts';
import { buildTar, enter, noise, readPlace } from '../../../support/archives.js';
import { createSandbox } from '../../../support/sandbox.js';
import { runToEnd } from '../../../support/workspace.js';

const MANY = Object.fromEntries(
  Array.from({ length: 200 }, (_, index) => [`d${index % 7}/f${index}`, noise(30_000, index)]),
);
const MANY_GZIPPED = gzipSync(buildTar(MANY), { level: 1 });

function pax(records, type = 'x') {
  const lines = records.map((record) => `${record.length + 4} ${record}\n`);
  return { name: 'pax', type, data: Buffer.from(lines.join(''), 'latin1') };
}

describe('a tar.gz', () => {
  test('is read once to extract all of it', async () => {
    const tar = await enter('a.tgz', MANY_GZIPPED);
    const target = await tar.workspace.resolve(tar.sandbox.path('out'));
    const sources = [{ device: tar.device, path: '/' }];
    expect((await runToEnd(transferJob(tar.workspace, { sources, target }))).problems).toEqual([]);
    expect(tar.traffic.bytes).toBeLessThan(MANY_GZIPPED.length + 2000);
    expect(tar.sandbox.tree('out', 'hex')).toEqual(
      Object.fromEntries(Object.entries(MANY).map(([name, data]) => [name, data.toString('hex')])),
    );
  });

  test.each([
    ['stored order', Object.keys(MANY), 2.1],
    ['reverse order', Object.keys(MANY).reverse(), 8],
    ['the order of names', Object.keys(MANY).sort(), 8],
  ])('takes a few passes to read file by file in %s', async (_, names, passes) => {
    const tar = await enter('a.tgz', MANY_GZIPPED);
    for (const name of names) expect((await tar.bytesAt(`/${name}`)).equals(MANY[name])).toBe(true);
    expect(tar.traffic.bytes / MANY_GZIPPED.length).toBeLessThan(passes);
  });

  test('is read rightly in any order with no temporary folder', async () => {
    const tar = await enter('a.tgz', MANY_GZIPPED);
    vi.stubEnv('TMPDIR', tar.sandbox.path('absent'));
    onTestFinished(() => vi.unstubAllEnvs());
    for (const name of Object.keys(MANY).reverse().slice(0, 8)) {
      expect((await tar.bytesAt(`/${name}`)).equals(MANY[name])).toBe(true);
    }
  });

  test('gives the right ranges to readers that run at once', async () => {
    const tar = await enter('a.tgz', MANY_GZIPPED);
    const range = fc.tuple(fc.constantFrom(...Object.keys(MANY)), fc.nat(31_000), fc.nat(31_000));
    async function check([name, start, end]) {
      expect((await tar.bytesAt(`/${name}`, { start, end })).equals(MANY[name].subarray(start, end))).toBe(
        true,
      );
    }
    const property = fc.asyncProperty(
      fc.array(range, { maxLength: 5 }),
      async (ranges) => void (await Promise.all(ranges.map(check))),
    );
    await fc.assert(property, { numRuns: 40 });
  });

  test('stops indexing when the listing is cancelled, and can start again', async () => {
    const tar = await enter('a.tgz', MANY_GZIPPED);
    const abort = new AbortController();
    const { read } = tar.workspace.disk;
    tar.workspace.disk.read = (path, options) => {
      if (options?.end === undefined) abort.abort();
      return read(path, options);
    };
    await expect(tar.device.list('/', abort.signal)).rejects.toMatchObject({ name: 'AbortError' });
    expect(await tar.device.list('/')).toHaveLength(7);
  });

  test('may have several members, and bytes after them', async () => {
    const plain = buildTar({ a: 'alpha', b: 'beta' });
    const members = [gzipSync(plain.subarray(0, 700)), gzipSync(plain.subarray(700))];
    for (const tail of ['', '\0\0\0\0', 'signature']) {
      const tar = await enter('a.tgz', Buffer.concat([...members, Buffer.from(tail)]));
      expect(await readPlace(tar)).toEqual({ a: 'alpha', b: 'beta' });
    }
  });

  test('with a wrong checksum fails, whole or file by file', () => {
    const bytes = Buffer.from(MANY_GZIPPED);
    bytes[bytes.length - 6] ^= 1;
    const sandbox = createSandbox({ 'a.tgz': bytes });
    for (const source of ['a.tgz/', 'a.tgz/d0/f0']) {
      expect(sandbox.run(['cp', source, `out${source.length}`])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('checksum does not match'),
      });
    }
  });
});

describe.each([
  ['a.tar', buildTar(MANY)],
  ['a.tgz', MANY_GZIPPED],
])('%s, cut off,', (name, whole) => {
  const bytes = whole.subarray(0, 75_000);

  test('shows what is there, with a warning', async () => {
    const tar = await enter(name, bytes);
    expect((await tar.bytesAt('/d1/f1')).equals(MANY['d1/f1'])).toBe(true);
    await expect(tar.bytesAt('/d2/f2')).rejects.toThrow('cut off');
    expect(tar.workspace.warnings).toEqual([expect.stringContaining('cut off')]);
  });

  test('gives up its whole files, and the copy fails', () => {
    const sandbox = createSandbox({ [name]: bytes });
    expect(sandbox.run(['cp', `${name}/`, 'out'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/d2\/f2: .*cut off/),
    });
    expect(Object.keys(sandbox.tree('out')).filter((path) => !path.endsWith('/'))).toEqual([
      'd0/f0',
      'd1/f1',
    ]);
  });
});

test('a tar that ends between two files warns', async () => {
  const tar = await enter('a.tar', buildTar({ a: 'alpha', b: 'beta' }).subarray(0, 1024));
  expect(await readPlace(tar)).toEqual({ a: 'alpha' });
  expect(tar.workspace.warnings).toEqual([expect.stringContaining('may be cut off')]);
});

test('gzip members are found however the input is cut into chunks', async () => {
  const named = Buffer.concat([
    Buffer.from('\x1f\x8b\x08\x1c\0\0\0\0\0\x03\x01\0xname\0note\0', 'latin1'),
    gzipSync('two').subarray(10),
  ]);
  const bytes = Buffer.concat([gzipSync('one '), named]);
  for (let at = 0; at <= bytes.length; at++) {
    const content = gunzip(() => contentOf(bytes.subarray(0, at), bytes.subarray(at)), 'a.tgz');
    expect((await collect(content)).toString()).toBe('one two');
  }
});

test('listing a plain tar skips over large files', async () => {
  const tar = await enter('a.tar', buildTar({ a: Buffer.alloc(20e6), b: 'beta' }));
  expect(await tar.textAt('/b')).toBe('beta');
  expect(tar.traffic.bytes).toBeLessThan(5e6);
});

test('the later version of a file wins, and a hard link keeps the earlier', async () => {
  const bytes = buildTar([
    { name: 'a', data: 'old' },
    { name: 'hard', type: '1', link: 'a' },
    { name: 'a', data: 'newer' },
  ]);
  const tar = await enter('a.tar', bytes);
  expect(await readPlace(tar)).toEqual({ a: 'newer', hard: 'old' });
  expect(tar.sandbox.run(['cp', 'a.tar/', 'out'])).toMatchObject({ status: 0, stderr: '' });
  expect(tar.sandbox.tree('out')).toEqual({ a: 'newer', hard: 'old' });
});

test('reads long names, pax records and holes', async () => {
  const long = 'n'.repeat(200);
  const map = Buffer.alloc(512);
  map.write('2\n1\n2\n6\n1\n');
  const tar = await enter(
    'a.tar',
    buildTar([
      { name: '././@LongLink', type: 'L', data: `${long}\0` },
      { name: 'short', data: 'long' },
      pax(['path=raw\xff', 'mtime=-1.5']),
      { name: 'short', data: 'raw' },
      pax(['GNU.sparse.major=1', 'GNU.sparse.name=holes', 'GNU.sparse.realsize=9']),
      { name: 'short', data: Buffer.concat([map, Buffer.from('abc')]) },
    ]),
  );
  expect(await readPlace(tar)).toEqual({ [long]: 'long', 'raw\udcff': 'raw', holes: '\0ab\0\0\0c\0\0' });
  expect(await tar.textAt('/holes', { start: 2, end: 7 })).toBe('b\0\0\0c');
  expect(await tar.device.stat('/raw\udcff')).toMatchObject({ mtimeMs: -1500 });
});

test('follows links inside the archive only, and never opens a pipe', async () => {
  const links = { up: '../secret', absolute: '/etc/passwd', loop: 'loop', folder: 'd', 'd/back': '../d/a' };
  const entries = Object.entries(links).map(([name, link]) => ({ name, link }));
  const tar = await enter(
    'a.tar',
    buildTar([{ name: 'd/a', data: 'alpha' }, { name: 'pipe', type: '6' }, ...entries]),
  );
  tar.sandbox.write({ secret: 'secret' });
  expect(await tar.textAt('/folder/back')).toBe('alpha');
  expect(await tar.device.realPath('/folder/back')).toBe('/d/a');
  await expect(tar.textAt('/up')).rejects.toThrow('outside the archive');
  await expect(tar.textAt('/absolute')).rejects.toThrow('outside the archive');
  await expect(tar.textAt('/loop')).rejects.toMatchObject({ code: 'ELOOP' });
  await expect(tar.textAt('/pipe')).rejects.toThrow('pipe');
});

test('an archive that was replaced is read afresh', async () => {
  const tar = await enter('a.tar', buildTar({ a: 'alpha', b: 'beta' }));
  expect(await tar.textAt('/b')).toBe('beta');
  tar.sandbox.write({ next: buildTar({ b: 'BETA', a: 'ALPHA' }) });
  renameSync(tar.sandbox.path('next'), tar.sandbox.path('a.tar'));
  expect(await tar.textAt('/b')).toBe('BETA');
});

test('a scan names folders before their content, and its content can be read twice', async () => {
  const tar = await enter('a.tgz', gzipSync(buildTar({ './': '', './a/b/c': 'gamma', './d': 'delta' })));
  const seen = [];
  for await (const { path, content } of tar.device.scan('/')) {
    seen.push(`${path} ${await collect(content)} ${await collect(content)}`.trim());
  }
  expect(seen).toEqual(['/a', '/a/b', '/a/b/c gamma gamma', '/d delta delta']);
});

test.runIf(process.platform === 'linux')('closing leaves no file open', async () => {
  const before = readdirSync('/proc/self/fd').length;
  const tar = await enter('a.tgz', MANY_GZIPPED);
  for (const name of Object.keys(MANY).reverse().slice(0, 8)) await tar.bytesAt(`/${name}`);
  await tar.workspace.closeAll();
  expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
});

test.each([
  ['text', 'hello '.repeat(200), 'not a tar archive'],
  ['short text', 'hello', 'not a tar archive'],
  ['lzip under the name of a plain tar', 'LZIP\x01', 'compressed with lzip'],
  ['a header of a gigabyte', buildTar([{ name: 'pax', type: 'x', size: 2 ** 30 }]), "Purser's limit"],
  [
    'a malformed pax record',
    buildTar([{ name: 'pax', type: 'x', data: '0 a=b\n' }, { name: 'a' }]),
    'unreadable',
  ],
  ['a negative size', buildTar([{ name: 'a', patch: (header) => header.fill(255, 124, 136) }]), 'unreadable'],
])('refuses %s', async (_, bytes, message) => {
  await expect(enter('a.tar', bytes).then(readPlace)).rejects.toThrow(message);
});
