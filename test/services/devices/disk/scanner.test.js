import { execFileSync } from 'node:child_process';
import { linkSync, lstatSync, lutimesSync, truncateSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { compilePattern, requiredPartOf } from '../../../../services/base/files/name-pattern.ts';
import { compileText, encodingsOf } from '../../../../services/base/files/text-search.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { openScanner } from '../../../../services/devices/disk/scanner.ts';
import { createWorkerScanner } from '../../../../services/devices/disk/scanner-workers.ts';
import { scanCalls, toNeedles } from '../../../../services/system/native/scan-calls.ts';
import { AWKWARD_NAMES } from '../../../support/files.js';
import { createSandbox } from '../../../support/sandbox.js';

const byName = (one, other) => (one.name < other.name ? -1 : 1);
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const CHUNK_ENDS = [96 * 1024, 192 * 1024];

describe.each([
  ...(scanCalls() ? [['through the addon', openScanner]] : []),
  ['in workers', createWorkerScanner],
])('%s', (_, create) => {
  /** It has seen enough for workers to have taken over. */
  async function open(root) {
    const scanner = await create();
    onTestFinished(scanner.close);
    await scanner.stats(Array(200).fill(root));
    return scanner;
  }

  test('names, kinds and stats are exactly those that Node gives', async () => {
    const names = Object.fromEntries(AWKWARD_NAMES.map((name) => [name, name]));
    const links = { near: { link: 'raw\udcff' }, far: { link: 'x'.repeat(4000) } };
    const { root, path } = createSandbox({ ...names, ...links, 'folder/': '', old: '', huge: '' });
    execFileSync('mkfifo', [path('pipe')]);
    linkSync(path('old'), path('twin'));
    lutimesSync(path('old'), new Date(-315_619_199_877), new Date(-315_619_199_877));
    truncateSync(path('huge'), 2 ** 33 + 1);
    const [disk, scanner] = [createDisk(), await open(root)];
    const listed = (await disk.list(root)).toSorted(byName);

    const [plain] = await scanner.list([root], {});
    expect(plain.entries.toSorted(byName)).toEqual(listed);
    const [{ entries }] = await scanner.listWithStats([root], {});
    const paths = listed.map(({ name }) => path(name));
    const withoutAccess = (stat) => ({ ...stat, atimeMs: 0 });
    const expected = (await Promise.all(paths.map((file) => disk.stat(file)))).map(withoutAccess);
    expect(entries.toSorted(byName).map(({ stat }) => withoutAccess(stat))).toEqual(expected);
    expect((await scanner.stats(paths)).map(withoutAccess)).toEqual(expected);
  });

  test('files with one name are summed, and all else stays an entry', async () => {
    const { root, path } = createSandbox({
      a: 'x'.repeat(9000),
      b: 'xx',
      c: 'xxx',
      'd/': '',
      e: { link: 'a' },
    });
    linkSync(path('c'), path('twin'));
    const [{ entries, sum, unwanted }] = await (await open(root)).listWithStats([root], { sumsFiles: true });
    const [a, b] = ['a', 'b'].map((name) => lstatSync(path(name)).blocks * 512);
    expect(sum).toEqual({ files: 2, size: 9002, allocated: a + b, largest: Math.max(9000, a) });
    expect(entries.map(({ name }) => name).sort()).toEqual(['c', 'd', 'e', 'twin']);
    expect(unwanted).toBe(0);
  });

  test('each path gets its own error, and the others their answers', async () => {
    const { root, path } = createSandbox({ file: 'text', 'folder/a': '', link: { link: 'file' } });
    execFileSync('mkfifo', [path('pipe')]);
    const scanner = await open(root);
    const contents = await scanner.listWithStats(['none', 'file', 'pipe', 'folder'].map(path), {});
    expect(contents.map(({ errors, entries }) => errors[0]?.code ?? entries.length)).toEqual([
      'ENOENT',
      'ENOTDIR',
      'ENOTDIR',
      1,
    ]);
    const stats = await scanner.stats([path('none'), `${path('file')}\0${root}`, path('file')]);
    expect(stats.map((stat) => stat.size ?? stat instanceof Error)).toEqual([true, true, 4]);
    const found = await scanner.search(['none', 'link', 'pipe', 'file'].map(path), { text: 'ex' });
    expect(found.map((answer) => answer.code ?? answer)).toEqual(['ENOENT', 'ELOOP', 'ESPIPE', true]);
  });

  test('no name that matches is left out early, and all others are counted', async () => {
    const names = [
      'Invoice.PDF',
      'invoice',
      'inv',
      '\u212a.mp3',
      'k.MP3',
      'cafe\u0301.txt',
      'caf\u00e9',
      'a*b',
      'iinv',
    ];
    const { root } = createSandbox(Object.fromEntries(names.map((name) => [name, ''])));
    const scanner = await open(root);
    for (const patterns of [
      ['*INV*'],
      ['k.*', '*.pdf'],
      ['caf\u00e9*'],
      ['cafe\u0301'],
      ['???', '*.txt'],
      ['\u212a*'],
      ['a*b'],
    ]) {
      const wants = ({ name }) => patterns.some((pattern) => compilePattern(pattern)(name));
      const [{ entries, unwanted }] = await scanner.list([root], {
        wants,
        nameParts: patterns.map(requiredPartOf),
      });
      expect(entries.map(({ name }) => name).sort()).toEqual(names.filter((name) => wants({ name })).sort());
      expect(entries.length + unwanted).toBe(names.length);
    }
  });

  test('a text is found across the ends of chunks, in every encoding', async () => {
    const { root, path } = createSandbox();
    const scanner = await open(root);
    const paths = CHUNK_ENDS.flatMap((end) =>
      Array.from({ length: 12 }, (_, back) => {
        const contents = [
          Buffer.from(`${'.'.repeat(end - back)}E\u0301TE\u0301 chaud`),
          utf16(`${'.'.repeat(end / 2 - back)}\u00c9t\u00e9 chaud`),
          utf16(`${'.'.repeat(end / 2 - back)}\u00c9t\u00e9 chaud`).swap16(),
        ];
        return contents.map((content, at) => {
          writeFileSync(path(`${end}-${back}-${at}`), content);
          return path(`${end}-${back}-${at}`);
        });
      }).flat(),
    );
    expect(await scanner.search(paths, { text: '\u00e9t\u00e9 chaud' })).toEqual(paths.map(() => true));
    expect(await scanner.search(paths, { text: '\u00e9t\u00e9 chaude' })).toEqual(paths.map(() => false));
  });

  test('a search agrees with the general form', async () => {
    const { root, path } = createSandbox();
    const scanner = await open(root);
    const unit = fc.constantFrom(
      'a',
      'A',
      'e',
      '\u00e9',
      'E\u0301',
      '\u03a3',
      '\u03c2',
      '\u0130',
      '\0',
      '\u{1f600}',
    );
    const sample = fc.record({
      content: fc.array(unit, { maxLength: 80, size: 'max' }),
      start: fc.nat(40),
      length: fc.nat(20),
      ending: unit,
      matchCase: fc.boolean(),
      encode: fc.constantFrom(
        (text) => Buffer.from(text),
        utf16,
        (text) => utf16(text).swap16(),
      ),
    });
    const agrees = async ({ content, start, length, ending, matchCase, encode }) => {
      const text = content.slice(start, start + length).join('') + ending;
      const bytes = encode(content.join(''));
      writeFileSync(path('file'), bytes);
      const expected = compileText(text, { matchCase })()(bytes);
      expect(await scanner.search([path('file')], { text, matchCase })).toEqual([expected]);
    };
    await fc.assert(fc.asyncProperty(sample, agrees), { numRuns: 500 });
  });

  test('closing ends a search in the middle of a huge file', async () => {
    const { root, path } = createSandbox({ huge: '' });
    truncateSync(path('huge'), 2 ** 40);
    const scanner = await open(root);
    const search = scanner.search([path('huge')], { text: 'absent' });
    scanner.close();
    await expect(search).rejects.toMatchObject({ name: 'AbortError' });
  });
});

test.runIf(scanCalls())('the addon refuses needles that are cut short', () => {
  const whole = [1, 0, 2, 1, 1, 97, 1, 1, 98];
  const search = (needles) => () =>
    scanCalls().searchFilesSync('', Int32Array.from(needles), new Int32Array(), new Int32Array(1));
  expect(search(whole)).not.toThrow();
  for (const length of whole.keys()) expect(search(whole.slice(0, length))).toThrow(/EINVAL/);
});

test.runIf(scanCalls())('a listing leaves out only the files that it has read to their end in vain', () => {
  const tree = {
    lacking: 'hay',
    empty: '',
    holding: 'a Needle',
    long: '.'.repeat(CHUNK_ENDS[0]),
    'spared.GZ': 'hay',
    'folder/': '',
    link: { link: 'lacking' },
  };
  const { root, path } = createSandbox(tree);
  execFileSync('mkfifo', [path('pipe')]);
  const names = [...Object.keys(tree).map((name) => name.replace('/', '')), 'pipe'];
  const needles = toNeedles(encodingsOf({ text: 'needle' }));
  const leftOut = (searchMs) => {
    const output = scanCalls().listFoldersSync(`${root}\0`, false, '.gz\0', 100, false, needles, searchMs);
    return names.filter((name) => !output.includes(name));
  };
  expect(leftOut(3_600_000)).toEqual(['lacking', 'empty']);
  expect(leftOut(0)).toEqual([]);
});
