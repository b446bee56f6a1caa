import { appendFileSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { textWidth } from '../../../../services/base/text/width.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { parseDestination } from '../../../../services/viewing/text/go-to.ts';
import { openPager } from '../../../../services/viewing/text/pager.ts';
import { createSandbox } from '../../../support/sandbox.js';

const PATIENCE = { timeout: 30_000, interval: 5 };
const numbered = (count) => Array.from({ length: count }, (_, index) => `line ${index + 1}\n`).join('');
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

/** A pager on a new file, on a disk that counts what is read and may deliver it in small chunks. */
async function view(
  content,
  { seek = true, chunkBytes = Infinity, prepare, name = 'file', ...options } = {},
) {
  const path = createSandbox({ [name]: content }).path(name);
  prepare?.(path);
  const disk = createDisk();
  const viewed = { path, bytesRead: 0 };
  async function* read(...args) {
    for await (const chunk of disk.read(...args)) {
      viewed.bytesRead += chunk.length;
      for (let at = 0; at < chunk.length; at += chunkBytes) yield chunk.subarray(at, at + chunkBytes);
    }
  }
  const device = { ...disk, read, can: { ...disk.can, seek } };
  const defaults = { columns: 40, rows: 3, wrap: true, isCompressed: false, onChange() {} };
  const { signal } = new AbortController();
  const pager = await openPager({ device, path }, await disk.stat(path), { ...defaults, signal, ...options });
  onTestFinished(() => pager.close());
  const lines = () => pager.page.rows.map((row) => row.map(({ text }) => text).join(''));
  async function take(step) {
    pager.take(step);
    await new Promise((resolve) => pager.take(() => resolve() ?? false));
    return lines();
  }
  return Object.assign(viewed, {
    pager,
    lines,
    /** The pieces on screen that are not plain, each as its text and its kind or style. */
    marked: () =>
      pager.page.rows
        .flat()
        .filter(({ kind, style }) => style || kind !== 'plain')
        .map(({ text, kind, style }) => [text, style ?? kind]),
    take,
    goTo: (typed) => take((viewport) => viewport.goTo(parseDestination(typed, false))),
    matches: () => pager.page.rows.flat().flatMap(({ kind, text }) => (kind === 'match' ? text : [])),
    find: (query, direction = 'forward') =>
      take((viewport) => {
        if (query) viewport.change({ query });
        return viewport.find(direction);
      }),
  });
}

describe('what is shown', () => {
  const TEXT = 'Grüße – “x” €5\r\nsecond\r\n';
  test.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8', Buffer.from(`\ufeff${TEXT}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['UTF-16LE', Buffer.from(TEXT, 'utf16le')],
    ['UTF-16BE', utf16be(`\ufeff${TEXT}`)],
    ['UTF-16BE', utf16be(TEXT)],
    ['Latin-1', Buffer.from('Grüße \x96 \x93x\x94 \x805\r\nsecond\r\n', 'latin1')],
  ])('%s is recognised, shown and searched (%#)', async (name, bytes) => {
    const { pager, lines, find, matches } = await view(bytes);
    expect([pager.page.settings.encoding.name, lines()]).toEqual([name, ['Grüße – “x” €5', 'second']]);
    await find('grüße –');
    expect(matches()).toEqual(['Grüße –']);
  });

  test('UTF-16 bytes that only look like a newline or a match are neither', async () => {
    const { lines, find, pager } = await view(Buffer.from('\ufeffa\u0a15\u0100\u6215\u0100😀', 'utf16le'));
    expect(lines()).toEqual(['a\u0a15\u0100\u6215\u0100😀']);
    await find('b');
    expect(pager.problem).toBe('"b" was not found below.');
  });

  test('escape sequences, bidi controls and stray bytes are spelled out', async () => {
    const content = Buffer.concat([Buffer.from('\x1b]0;t\x07\u009b\u202e é\r\tx'), Buffer.of(0xff)]);
    const { lines } = await view(content, { columns: 80 });
    expect(lines()).toEqual(['\\e]0;t\\x07\\u{9b}\\u{202e} é\\r    x\\xff']);
  });

  test('wide characters wrap whole, and are blanked where scrolling cuts them', async () => {
    const { lines, take } = await view('a日本語です\n', { columns: 4 });
    expect(lines()).toEqual(['a日', '本語', 'です']);
    await take((viewport) => viewport.change({ wrap: false }));
    expect(await take((viewport) => viewport.shift(2))).toEqual([' 本 ']);
  });

  test('an empty file has no rows, wherever one goes', async () => {
    const { take, goTo, pager } = await view('');
    expect([await take((viewport) => viewport.toEnd()), await goTo('9'), pager.problem]).toEqual([
      [],
      [],
      undefined,
    ]);
  });

  test('a binary file opens in hex, where pairs of digits are sought as bytes', async () => {
    const { lines, find, matches } = await view(Buffer.from('\0\x01\x02cafe\xca\xfe\x1b', 'latin1'), {
      columns: 50,
    });
    expect(lines()).toEqual([
      '00000000  00 01 02 63 61 66 65 ca  ...cafe.',
      `00000008  fe 1b${' '.repeat(20)}..`,
    ]);
    await find('CA fe');
    expect(matches()).toEqual(['ca', '.', 'fe', '.']);
    await find('"cafe"');
    expect(matches().at(-1)).toBe('cafe');
  });
});

describe.each([
  ['a file that seeks', (text) => text, {}],
  ['a file that reads only from its start', (text) => text, { seek: false, chunkBytes: 9999 }],
  ['a gzipped file', gzipSync, { isCompressed: true }],
])('moving in %s', (_, pack, options) => {
  test('scroll, end, go to and search', async () => {
    const { take, goTo, find, pager } = await view(pack(numbered(200_000)), options);
    expect(await take((viewport) => viewport.scroll(2))).toEqual(['line 3', 'line 4', 'line 5']);
    expect(pager.page.line).toBe(3);
    expect(await take((viewport) => viewport.toEnd())).toEqual(['line 199998', 'line 199999', 'line 200000']);
    expect((await take((viewport) => viewport.scroll(9)))[0]).toBe('line 199998');
    expect((await goTo('150,000'))[0]).toBe('line 150000');
    expect([(await take((viewport) => viewport.scroll(-5)))[0], pager.page.line]).toEqual([
      'line 149995',
      149_995,
    ]);
    expect((await goTo('999999'))[2]).toBe('line 200000');
    expect((await goTo('9G'))[2]).toBe('line 200000');
    expect((await goTo('0x8'))[0]).toBe('line 2');
    expect((await find('line 12345'))[0]).toBe('line 12345');
    expect((await find())[0]).toBe('line 123450');
    expect((await find())[0]).toBe('line 123451');
    await find(undefined, 'backward');
    expect((await find(undefined, 'backward'))[0]).toBe('line 12345');
    expect([(await find('Line'))[0], pager.problem]).toEqual(['line 12345', '"Line" was not found below.']);
  });
});

test('a match is found across any boundary between chunks', async () => {
  const { find, goTo, pager } = await view(`${'-\n'.repeat(500)}needle\n${'-\n'.repeat(9)}`, {
    chunkBytes: 1,
  });
  await find('needle');
  expect(pager.page.start).toBe(1000);
  await goTo('100%');
  await find('needle', 'backward');
  expect(pager.page.start).toBe(1000);
});

test.each([-6, -5, -1, 0, 1])('a match %i bytes from the 64 KiB mark is found', async (distance) => {
  const before = 65_536 + distance;
  const { find, pager } = await view(`${'\n'.repeat(before)}needle${'\n'.repeat(9)}`);
  await find('needle');
  expect([pager.problem, pager.page.start]).toEqual([undefined, before]);
});

test('without wrapping, a match far to the right is brought into sight', async () => {
  const { find, matches } = await view(`${'x'.repeat(5000)}needle\n`, { wrap: false });
  await find('needle');
  expect(matches()).toEqual(['needle']);
});

test('paging down shows every character once, and paging up meets the same rows', async () => {
  const run = fc.tuple(fc.constantFrom('a', 'é', '日', '😀', 'b\n'), fc.constantFrom(1, 7, 4099, 16_384));
  const runs = fc.array(run, { minLength: 2, maxLength: 4 });
  const property = fc.asyncProperty(runs, fc.constantFrom('utf8', 'utf16le'), async (parts, encoding) => {
    const text = parts.map(([unit, count]) => unit.repeat(unit === 'b\n' ? 2 : count)).join('');
    const { pager, lines, take } = await view(Buffer.from(`\ufeff${text}`, encoding), {
      columns: 999,
      rows: 1,
    });
    const down = lines();
    while (!pager.page.isAtEnd) down.push(...(await take((viewport) => viewport.scroll(1))));
    const up = lines();
    while (pager.page.start > 0) up.unshift(...(await take((viewport) => viewport.scroll(-1))));
    expect(down.join('')).toBe(text.replaceAll('\n', ''));
    expect(up).toEqual(down);
    expect(Math.max(...down.map(textWidth))).toBeLessThanOrEqual(999);
  });
  await fc.assert(property, { numRuns: 8 });
});

describe('a 10 GB file', () => {
  const prepare = (path) => {
    truncateSync(path, 10e9);
    appendFileSync(path, '\nlast\n');
  };

  test('is read only where it is looked at', async () => {
    const viewed = await view(numbered(2000), { prepare });
    expect((await viewed.take((viewport) => viewport.toEnd())).at(-1)).toBe('last');
    expect((await viewed.goTo('50%'))[0]).toBe('\\x00'.repeat(10));
    expect(viewed.bytesRead).toBeLessThan(2e6);
  });

  test('has a search that reports its progress and can be stopped', async () => {
    const { pager, take } = await view(numbered(2000), { prepare });
    pager.take((viewport) => viewport.change({ query: 'absent' }) ?? viewport.find('forward'));
    await vi.waitFor(() => expect(pager.busyAt).toBeGreaterThan(0), PATIENCE);
    pager.cancel();
    expect(await take((viewport) => viewport.scroll(1))).toEqual(['line 2', 'line 3', 'line 4']);
  });
});

describe('gzip', () => {
  test('a cut-off file shows what is there, and says so at its end', async () => {
    const { take, pager } = await view(gzipSync(numbered(5000)).subarray(0, -8), { isCompressed: true });
    expect(pager.page.damage).toBeUndefined();
    expect((await take((viewport) => viewport.toEnd())).at(-1)).toBe('line 5000');
    expect(pager.page.damage).toMatch(/cut off or damaged/);
  });

  test.each([
    ['trailing bytes', (packed) => Buffer.concat([packed, Buffer.from('signature')]), undefined],
    [
      'a wrong checksum',
      (packed) => packed.fill(0, packed.length - 8, packed.length - 4),
      'The checksum does not match, so any of this may be wrong.',
    ],
  ])('a file with %s shows to its end', async (_, spoil, damage) => {
    const { take, pager } = await view(spoil(gzipSync(numbered(5000))), { isCompressed: true });
    expect((await take((viewport) => viewport.toEnd())).at(-1)).toBe('line 5000');
    expect(pager.page.damage).toBe(damage);
  });

  test('members are joined and padding is ignored', async () => {
    const content = Buffer.concat([gzipSync('one\n'), gzipSync('two\n'), Buffer.alloc(70_000)]);
    const { lines, pager } = await view(content, { isCompressed: true });
    expect([lines(), pager.page.damage]).toEqual([['one', 'two'], undefined]);
  });

  test('going back past what is cached inflates again', async () => {
    const { take, goTo } = await view(gzipSync(`first\n${'filler\n'.repeat(3e6)}last\n`), {
      isCompressed: true,
    });
    expect((await take((viewport) => viewport.toEnd())).at(-1)).toBe('last');
    expect((await goTo('1'))[0]).toBe('first');
  });
});

test('following keeps up with growth, truncation and rotation', async () => {
  const { pager, path, lines } = await view(numbered(4));
  const shows = (...expected) => vi.waitFor(() => expect(lines()).toEqual(expected), PATIENCE);
  pager.follow(true);
  appendFileSync(path, 'more\n');
  await shows('line 3', 'line 4', 'more');
  writeFileSync(path, 'cut\n');
  await shows('cut');
  renameSync(path, `${path}.1`);
  writeFileSync(path, 'rotated\n');
  await shows('rotated');
});

test.each([
  ['12', 'line', 12],
  [' 1,200 ', 'line', 1200],
  ['12.5 %', 'percent', 12.5],
  ['0x1B', 'byte', 27],
  ['100b', 'byte', 100],
  ['1.5K', 'byte', 1536],
  ['2 GiB', 'byte', 2 ** 31],
])('going to %j', (typed, unit, amount) => {
  expect(parseDestination(typed, false)).toEqual({ unit, amount });
});

test.each(['', 'end', '-3', '101%', '1.5', '1,5G', '9'.repeat(30)])('going to %j is refused', (typed) => {
  expect(() => parseDestination(typed, false)).toThrow('is not a place in a file');
});

describe('colour codes', () => {
  test.each([
    ['31', { color: 1 }],
    ['01;94;42', { bold: true, color: 12, background: 2 }],
    ['38;5;208;4', { color: 208, underline: true }],
    ['48;2;1;2;3;1', { background: [1, 2, 3], bold: true }],
    ['38:2::1:2:3', { color: [1, 2, 3] }],
    ['1;31;22', { color: 1 }],
    ['58;2;1;2;3;32', { color: 2 }],
    ['5;8;9;32', { color: 2 }],
  ])('%s becomes a style, and takes no room', async (code, style) => {
    const { lines, marked } = await view(`a\x1b[${code}mb\x1b[mc`);
    expect([lines(), marked()]).toEqual([['abc'], [['b', style]]]);
  });

  test('every other sequence stays spelled out, and so does a code that is cut off or too long', async () => {
    const long = `[${'1;'.repeat(40)}m`;
    const { lines } = await view(`\x1b[2J\x1b[K\x1b[?1m\x1b]8;;x\x07\x1b[31\nm\x1b${long}`, { columns: 200 });
    expect(lines()).toEqual(['\\e[2J\\e[K\\e[?1m\\e]8;;x\\x07\\e[31', `m\\e${long}`]);
  });

  test.each(['utf8', 'utf16le'])(
    'a colour goes on over a wrapped row, and ends with its line (%s)',
    async (encoding) => {
      const { lines, marked, take } = await view(Buffer.from('\ufeff\x1b[31mabcdef\nplain', encoding), {
        columns: 4,
        rows: 2,
      });
      expect(lines()).toEqual(['abcd', 'ef']);
      await take((viewport) => viewport.scroll(1));
      expect([lines(), marked()]).toEqual([['ef', 'plai'], [['ef', { color: 1 }]]]);
    },
  );

  test('the raw form spells them out', async () => {
    expect((await view('\x1b[31mred', { form: 'raw' })).lines()).toEqual(['\\e[31mred']);
  });
});

describe('syntax colours', () => {
  const eventually = (marked, ...pieces) =>
    vi.waitFor(() => expect(marked()).toEqual(expect.arrayContaining(pieces)), PATIENCE);

  test.each([
    ['a.py', 'def é(): return "ü" # note', ['"ü"', 'syntax_string'], ['# note', 'syntax_comment']],
    ['run', '#!/bin/sh\nif true; then :; fi', ['then', 'syntax_keyword']],
    ['a.toml.bak', 'port = 80', ['port', 'syntax_name'], ['80', 'syntax_number']],
    ['sshd_config', '# note\nPort 22', ['# note', 'syntax_comment'], ['Port', 'syntax_name']],
    ['a.patch', '@@ -1 +1 @@\n--- old\n+new', ['--- old', 'removed'], ['+new', 'added']],
    ['a.c', Buffer.from('\ufeff/* 語 */ return 1;', 'utf16le'), ['return', 'syntax_keyword']],
  ])('%s is shown at once, and then coloured', async (name, content, ...pieces) => {
    const { marked, lines } = await view(content, { name });
    const first = lines();
    expect(marked()).toEqual([]);
    await eventually(marked, ...pieces);
    expect(lines()).toEqual(first);
  });

  test('every language has a grammar that finds something', async () => {
    const endings =
      'sh c cmake cpp cs css dockerfile go tf ini java js json kt lua mk md html pl php ps1 py rb rs conf sql swift toml ts yml';
    for (const name of [...endings.split(' ').map((ending) => `a.${ending}`), 'nginx.conf']) {
      const { marked } = await view('# a\n/* a */ <a href="b">\n[b]\n', { name });
      await vi.waitFor(() => expect(marked(), name).not.toEqual([]), PATIENCE);
    }
  });

  test('in a large file only the surroundings are read, and a comment that begins above the screen is one', async () => {
    const code = 'int a = 1;\n\n'.repeat(2e6);
    const viewed = await view(`${code}/*\n${'words\n'.repeat(4000)}*/ int\n`, { name: 'a.c' });
    await viewed.take((viewport) => viewport.toEnd());
    await eventually(viewed.marked, ['words', 'syntax_comment'], ['int', 'syntax_keyword']);
    expect(viewed.bytesRead).toBeLessThan(1e6);
  });
});

test('JSON is laid out under a gzip, and can be searched', async () => {
  const { lines, find } = await view(gzipSync('{"a":[1,2],"z":{}}'), { isCompressed: true, form: 'json' });
  expect(lines()).toEqual(['{', '  "a": [', '    1,']);
  expect(await find('"z"')).toEqual(['  ],', '  "z": {}', '}']);
});

test('a log is followed on a slow device that has no watch, no identities and whole seconds', async () => {
  const path = createSandbox({ log: 'one\n' }).path('log');
  const disk = createDisk();
  const device = {
    can: disk.can,
    async stat(...args) {
      const [{ kind, size, mtimeMs }] = await Promise.all([disk.stat(...args), delay(40)]);
      return { kind, size, mtimeMs: Math.floor(mtimeMs / 1000) * 1000 };
    },
    async *read(...args) {
      await delay(40);
      yield* disk.read(...args);
    },
  };
  const options = { columns: 40, rows: 2, wrap: true, signal: new AbortController().signal, onChange() {} };
  const pager = await openPager({ device, path }, await device.stat(path), options);
  onTestFinished(() => pager.close());
  const shows = (line, ...texts) =>
    vi.waitFor(
      () =>
        expect([pager.page.line, ...pager.page.rows.flat().map(({ text }) => text)]).toEqual([
          line,
          ...texts,
        ]),
      PATIENCE,
    );
  pager.follow(true);
  appendFileSync(path, 'two\nthree\n');
  await shows(2, 'two', 'three');
  renameSync(path, `${path}.1`);
  writeFileSync(path, 'new\n');
  await shows(1, 'new');
});
