import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { createSpill, spillContent } from '../../../../services/system/files/spill.ts';
import { createSandbox } from '../../../support/sandbox.js';

const LIMIT = 512 * 1024;
const DATA = Buffer.from(Uint32Array.from({ length: 500_000 }, (_, index) => index * 2654435761).buffer);
const seesOpenFiles = existsSync('/proc/self/fd');

function useTemporaryFolder(name = '.') {
  const folder = createSandbox().path(name);
  vi.stubEnv('TMPDIR', folder);
  onTestFinished(() => vi.unstubAllEnvs());
  return folder;
}

const openFilesIn = (folder) =>
  readdirSync('/proc/self/fd')
    .map((fd) => `/proc/self/fd/${fd}`)
    .filter((link) => existsSync(link) && readlinkSync(link).startsWith(folder));

test('gives back any range of what was written, in pieces of any size', async () => {
  const offset = fc.oneof(fc.nat(DATA.length), fc.constantFrom(0, LIMIT - 1, LIMIT, LIMIT + 1, 2 * LIMIT));
  const property = fc.asyncProperty(offset, offset, offset, offset, async (size, cut, start, end) => {
    const data = DATA.subarray(0, size);
    const spill = await spillContent(contentOf(data.subarray(0, cut), data.subarray(cut)));
    expect(spill.size).toBe(size);
    expect((await collect(spill.read({ start, end }))).equals(data.subarray(start, end))).toBe(true);
    expect((await collect(spill.read())).equals(data)).toBe(true);
    await spill.dispose();
  });
  await fc.assert(property, { numRuns: 40 });
});

test.runIf(seesOpenFiles)('spills past 512 KiB to a private, nameless, encrypted file', async () => {
  const folder = useTemporaryFolder();
  const spill = createSpill();
  await spill.write(Buffer.alloc(LIMIT, 'secret'));
  expect(openFilesIn(folder)).toEqual([]);
  await spill.write(Buffer.alloc(LIMIT, 'secret'));
  const [file] = openFilesIn(folder);
  expect(statSync(file)).toMatchObject({ mode: 0o100600, size: LIMIT, nlink: 0 });
  expect(readFileSync(file).includes('secret')).toBe(false);
  await spill.dispose();
  expect(openFilesIn(folder)).toEqual([]);
});

test.runIf(seesOpenFiles)('leaves nothing when its source fails', async () => {
  const folder = useTemporaryFolder();
  async function* broken() {
    yield DATA;
    throw new Error('source failed');
  }
  await expect(spillContent(broken())).rejects.toThrow('source failed');
  expect(openFilesIn(folder)).toEqual([]);
});

test('throws when used out of order', async () => {
  const spill = createSpill();
  await expect(collect(spill.read())).rejects.toThrow('taking data');
  const writing = spill.write(DATA);
  await expect(spill.write(DATA)).rejects.toThrow('busy writing');
  await writing;
  await spill.finish();
  await expect(spill.write(DATA)).rejects.toThrow('finished');
  const reading = spill.read()[Symbol.asyncIterator]();
  await reading.next();
  await spill.dispose();
  await spill.dispose();
  await expect(reading.next()).rejects.toThrow('disposed of');
});

test('names the temporary folder when it cannot be used', async () => {
  const location = useTemporaryFolder('absent');
  const spill = createSpill();
  const message = expect.stringContaining('TMPDIR');
  await expect(spill.write(DATA)).rejects.toMatchObject({ code: 'ENOENT', location, message });
  await expect(spill.finish()).rejects.toThrow('failed write');
  await spill.dispose();
});
