// Which entries a wipe takes for the chosen ones. No file system reuses an inode on demand, so facts are given.
import { describe, expect, test } from 'vitest';
import { TRUSTED_TRAITS, UNKNOWN_TRAITS } from '../../../../services/devices/traits.ts';
import { Reached } from '../../../../services/operations/wipe/batch.ts';
import { chooseEntry } from '../../../../services/operations/wipe/chosen.ts';
import { checkEntries, takeNames } from '../../../../services/operations/wipe/random-names.ts';
import { findUnfinished } from '../../../../services/operations/wipe/unfinished.ts';
import { systemError } from '../../../support/system-calls.js';

const FILE = {
  kind: 'file',
  identity: '1:7',
  size: 5,
  mtimeMs: 20,
  ctimeMs: 30,
  birthtimeMs: 10,
  hardLinks: 1,
};
const FOLDER = { kind: 'folder' };
const RANDOM = '.wipe-0123456789abcdef0123';

describe('a running wipe', () => {
  const [loose, renamed, begun] = [{ traits: UNKNOWN_TRAITS }, { isRenamed: true }, { state: 'begun' }];
  const reborn = { ctimeMs: 50, birthtimeMs: 40 };
  const [link, unnumbered] = [{ kind: 'link' }, { identity: undefined }];
  const renumbered = { identity: '1:8', size: 6 };

  test.each([
    ['leaves', 'another kind on the same inode', { kind: 'link' }, {}],
    ['leaves', 'a look-alike on another inode', { identity: '1:8' }, {}],
    ['leaves', 'a younger file on the same inode', reborn, {}],
    ['takes', 'a file whose mode was changed', { ctimeMs: 50 }, {}],
    ['takes', 'an unchanged file whose time of birth is wrong', { birthtimeMs: 40 }, {}],
    ['takes', 'a file that was copied up by renaming it', reborn, { was: renamed }],
    ['takes', 'a folder that was copied up', { ...FOLDER, ...reborn }, { was: FOLDER }],
    ['leaves', 'a file of another size, if it must be unchanged', { size: 6 }, { onlyUnchanged: true }],
    ['leaves', 'a file of another time, if it must be unchanged', { mtimeMs: 21 }, { onlyUnchanged: true }],
    ['takes', 'what it has changed itself', { mtimeMs: 21 }, { was: begun, onlyUnchanged: true }],
    [
      'takes',
      'a link of another time, if it must be unchanged',
      { ...link, mtimeMs: 21 },
      { was: link, onlyUnchanged: true },
    ],
    [
      'takes',
      'a grown file in a container, which has no numbers',
      { ...unnumbered, size: 6 },
      { was: unnumbered },
    ],
    ['takes', 'a grown file with its number, where numbers do not last', { size: 6 }, loose],
    ['takes', 'a look-alike there', { identity: '1:8' }, loose],
    ['leaves', 'another number and size there', renumbered, loose],
    ['takes', 'them under its random name', renumbered, { ...loose, was: renamed }],
    ['takes', 'them once it has begun', renumbered, { ...loose, was: begun }],
    ['takes', 'them in a folder', { ...FOLDER, ...renumbered }, { ...loose, was: FOLDER }],
  ])('%s %s', async (verdict, _, change, { traits = TRUSTED_TRAITS, was, onlyUnchanged = false }) => {
    const reached = new Reached({ ...chooseEntry('a', FILE), ...was });
    const eraser = { stat: async () => [{ ...FILE, ...change }] };
    await checkEntries({ eraser, traits }, [reached], { onlyUnchanged });
    expect(reached.error ? 'leaves' : 'takes').toBe(verdict);
  });
});

describe('a resumed wipe', () => {
  const inPlace = { inPlace: true, entries: [['1:7', FILE.ctimeMs]] };
  const marked = { ...inPlace, begun: new Map([['1:7', FILE.birthtimeMs]]) };
  const [inside, loose] = [{ isInside: true }, { traits: UNKNOWN_TRAITS }];
  const written = { mtimeMs: 200, ctimeMs: 200 };

  test.each([
    ['takes', 'its file under a random name', RANDOM, written, {}],
    ['leaves', 'another inode under that name', RANDOM, { identity: '1:8' }, {}],
    ['leaves', 'a file born after the journal under that name', RANDOM, { birthtimeMs: 200 }, {}],
    ['leaves', 'all in a folder that was replaced', RANDOM, {}, { site: { identity: '1:3' } }],
    ['leaves', 'a file that has its name again', 'a', {}, {}],
    ['takes', 'an unchanged file, in place', 'a', {}, inPlace],
    ['leaves', 'a changed file, in place', 'a', { ctimeMs: 200 }, inPlace],
    ['leaves', 'a file with two names, in place', 'a', { hardLinks: 2 }, inPlace],
    ['takes', 'a folder with subfolders, in place', 'a', { ...FOLDER, hardLinks: 3 }, inPlace],
    ['leaves', 'a changed folder, in place', 'a', { ...FOLDER, ...written }, inPlace],
    ['takes', 'a file that it had begun', 'a', written, marked],
    ['leaves', 'such a file with a second name', 'a', { ...written, hardLinks: 2 }, marked],
    ['leaves', 'a marked file that the journal does not list', 'a', written, { ...marked, entries: [] }],
    [
      'leaves',
      'a marked file without a time of birth',
      'a',
      { ...written, birthtimeMs: 0 },
      { ...inPlace, begun: new Map([['1:7', 0]]) },
    ],
    ['takes', 'an unchanged file in its folder', 'a', {}, inside],
    ['leaves', 'a changed file in its folder', 'a', written, inside],
    ['leaves', 'a younger look-alike in its folder', 'a', { birthtimeMs: 200 }, inside],
    ['takes', 'a changed subfolder', 'a', { ...FOLDER, ...written }, inside],
    ['leaves', 'a new subfolder', 'a', { ...FOLDER, identity: '1:8' }, inside],
    [
      'takes',
      'its random name, where numbers do not last',
      RANDOM,
      { identity: '2:9' },
      { ...loose, site: { identity: '2:3' } },
    ],
    ['leaves', 'any other name there', 'a', {}, loose],
    ['takes', 'an old file in its folder there', 'a', {}, { ...loose, ...inside }],
    ['leaves', 'a new file in its folder there', 'a', written, { ...loose, ...inside }],
    ['takes', 'a random name in its folder there', RANDOM, written, { ...loose, ...inside }],
    ['takes', 'a changed subfolder there', 'a', { ...FOLDER, ...written }, { ...loose, ...inside }],
  ])('%s %s', async (verdict, _, name, change, { traits = TRUSTED_TRAITS, isInside, site, ...head }) => {
    const folder = isInside ? `/d/${RANDOM}` : '/d';
    const stats = {
      '/d': { ...FOLDER, identity: '1:2', fileSystem: 1, ...site },
      ...(isInside && { [folder]: { ...FILE, ...FOLDER, identity: '1:5' } }),
      [`${folder}/${name}`]: { ...FILE, ...change },
    };
    const disk = {
      stat: async (path) => stats[path],
      list: async (path) =>
        Object.keys(stats)
          .filter((inner) => inner.slice(0, inner.lastIndexOf('/')) === path)
          .map((inner) => ({ name: inner.slice(path.length + 1) })),
      traits: async () => traits,
    };
    const journal = {
      writtenMs: 100,
      inPlace: false,
      sites: [{ folder: '/d', identity: '1:2', aliases: [RANDOM] }],
      entries: [
        ['1:5', 0],
        ['1:7', FILE.mtimeMs],
      ],
      begun: new Map(),
      ...head,
    };
    const [parent] = await findUnfinished(disk, journal, { fail() {}, note() {} });
    const found = isInside ? parent.entries[0].children : (parent?.entries ?? []);
    expect(found.length > 0 ? 'takes' : 'leaves').toBe(verdict);
  });
});

test.each([
  ['a changed file, in place', {}, { inPlace: true }, ['failure']],
  ['a file that it never chose, in place', { identity: '1:8' }, { inPlace: true }, []],
  ['a file that still has its name', {}, { inPlace: false }, ['note']],
  ['a file that has just gone', undefined, { inPlace: true }, []],
])('what a resumed wipe says of %s', async (_, change, head, expected) => {
  const stats = { '/d': { ...FOLDER, identity: '1:2' }, '/d/a': change && { ...FILE, ...change } };
  const disk = {
    stat: async (path) => stats[path],
    list: async () => [{ name: 'a' }],
    traits: async () => TRUSTED_TRAITS,
  };
  const sites = [{ folder: '/d', identity: '1:2', aliases: [RANDOM] }];
  const journal = { writtenMs: 100, sites, entries: [['1:7', 1]], begun: new Map(), ...head };
  const said = [];
  const control = { fail: () => said.push('failure'), note: () => said.push('note') };
  expect([await findUnfinished(disk, journal, control), said]).toEqual([[], expected]);
});

test.each([
  ['has lost its name', true, true],
  ['keeps its name', false, true],
  ['keeps its name, and a cache hides the write', false, false],
])(
  'a moved file that is written to after the first check stays, where it %s',
  async (_, renamesInPlace, freshFacts) => {
    const reached = new Reached(chooseEntry('a', FILE));
    let checks = 0;
    const eraser = {
      stat: async (entries, fresh) =>
        entries.map(() => (checks++ > 0 && (freshFacts || fresh) ? { ...FILE, size: 6 } : FILE)),
      rename: async (entries) => entries.map(() => undefined),
    };
    const traits = { ...TRUSTED_TRAITS, renamesInPlace, freshFacts };
    await takeNames({ eraser, traits }, [reached], { onlyUnchanged: true });
    expect([reached.entry.isRenamed, reached.error?.code]).toEqual([renamesInPlace, 'REFUSED']);
  },
);

test.each([
  ['nothing, if it may have changed', false, true, []],
  ['each renamed file once', true, true, ['file']],
  ['each file that keeps its name once, past the cache', true, false, ['file afresh']],
])('after taking names, a wipe looks again at %s', async (_, onlyUnchanged, renamesInPlace, expected) => {
  const stats = { file: FILE, link: { ...FILE, kind: 'link' } };
  const batch = Object.entries(stats).map(([name, stat]) => new Reached(chooseEntry(name, stat)));
  const looks = [];
  const eraser = {
    async stat(entries, fresh) {
      looks.push(...entries.map(({ entry }) => (fresh ? `${entry.name} afresh` : entry.name)));
      return entries.map(({ entry }) => stats[entry.name]);
    },
    rename: async (entries) => entries.map(() => undefined),
  };
  await takeNames({ eraser, traits: { ...UNKNOWN_TRAITS, renamesInPlace } }, batch, { onlyUnchanged });
  expect(looks).toEqual(['file', 'link', ...expected]);
});

describe("the folder of a journal's wipe", () => {
  const [EXACT, ROUNDED, NEIGHBOUR] = ['1:9007199254740993', '1:9007199254740992', '1:9007199254740995'];

  function find(identity, stat, traits = TRUSTED_TRAITS) {
    const stats = { '/': { ...FOLDER, fileSystem: 1 }, '/d': stat, [`/d/${RANDOM}`]: FILE };
    const disk = {
      stat: async (path) => stats[path],
      list: async (path) =>
        stats[path].kind === 'folder' ? [{ name: RANDOM }] : Promise.reject(systemError('ENOTDIR')),
      traits: async () => traits,
    };
    const sites = [{ folder: '/d', identity, aliases: [RANDOM] }];
    return findUnfinished(disk, { writtenMs: 100, sites, entries: [['1:7', 0]], begun: new Map() }, {});
  }

  test.each([
    ['is known by a number that no double holds', EXACT, 1],
    ['is known by that number as the first release rounded it', ROUNDED, 1],
    ['is not taken for its neighbour', NEIGHBOUR, 0],
  ])('%s', async (_, identity, count) => {
    expect(await find(identity, { ...FOLDER, identity: EXACT, fileSystem: 1 })).toHaveLength(count);
  });

  test.each([
    ['gone', undefined],
    ['a file now', { ...FILE, fileSystem: 1 }],
  ])('holds nothing if it is %s', async (_, stat) => {
    expect(await find('1:2', stat, UNKNOWN_TRAITS)).toEqual([]);
  });
});
