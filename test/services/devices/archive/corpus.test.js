import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readPlace } from '../../../support/archives.js';
import { openWorkspace } from '../../../support/workspace.js';

const { PURSER_CORPUS } = process.env;
const open = (name) => openWorkspace().resolve(`${PURSER_CORPUS}/archives/${name}/`);

// test/system/archives.test.js compares the content with what the reference tools extract.
describe.skipIf(!PURSER_CORPUS)('the public archives', () => {
  test('can all be read, but for the one whose password is not published with it', async () => {
    const names = readdirSync(`${PURSER_CORPUS}/archives`, { recursive: true }).filter((name) =>
      /\.(zip|tar)$/.test(name),
    );
    const failures = [];
    for (const name of names)
      await open(name)
        .then(readPlace)
        .catch(({ message }) => failures.push(`${name}: ${message}`));
    expect(names.length).toBeGreaterThan(50);
    expect(failures).toEqual([expect.stringMatching(/traditional-encryption.zip: Wrong password/)]);
  });

  test('take the one valid Unicode name among several', async () => {
    expect(await readPlace(await open('yauzl/unicode-path-extra-field.zip'))).toEqual({ '七个房间.txt': '' });
  });

  test("give a sparse file in each of GNU tar's four formats", async () => {
    const sparse = '\0G\0o'.repeat(47).concat('\0!').padEnd(200, '\0');
    expect(await readPlace(await open('go-tar/sparse-formats.tar'))).toEqual({
      'sparse-gnu': sparse,
      'sparse-posix-0.0': sparse,
      'sparse-posix-0.1': sparse,
      'sparse-posix-1.0': sparse,
      end: 'end\n',
    });
  });

  test.each(['7zip', 'go', 'infozip', 'osx', 'winrar', 'winzip'])(
    'give the time that %s stored in UTC',
    async (tool) => {
      const { device } = await open(`go-zip/time-${tool}.zip`);
      expect(new Date((await device.stat('/test.txt')).mtimeMs).toISOString()).toMatch('2017-11-01T04:11:57');
    },
  );
});
