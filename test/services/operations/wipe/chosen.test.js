// The trees of chosen entries: counting them, describing them, and showing them while they go.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { TRUSTED_TRAITS, UNKNOWN_TRAITS } from '../../../../services/devices/traits.ts';
import { createAnnouncer } from '../../../../services/operations/wipe/announce.ts';
import {
  chooseEntry,
  countEntries,
  currentName,
  everyEntry,
  linkedElsewhere,
  remains,
} from '../../../../services/operations/wipe/chosen.ts';
import { describeReach } from '../../../../services/operations/wipe/describe.ts';
import {
  describeSpaceFreed,
  describeTime,
  loadTimeEstimate,
} from '../../../../services/operations/wipe/estimate.ts';
import {
  beingWiped,
  foldersBeingWiped,
  registerWipe,
} from '../../../../services/operations/wipe/under-way.ts';
import { pretendMounts, wrapFs } from '../../../support/wiping.js';

const TOP = { device: { handle: '' }, path: '/top' };
const file = (name, facts) => chooseEntry(name, { kind: 'file', size: 10, mtimeMs: 1, ...facts });
const folder = (name, children, more) => ({
  ...chooseEntry(name, { kind: 'folder', size: 0 }, children),
  ...more,
});
const under = (entries, traits = TRUSTED_TRAITS) => [{ folder: TOP, traits, entries }];

test('what remains is counted, and a folder that has vanished is not entered', () => {
  const parents = under([
    folder('d', [file('a')]),
    folder('gone', [file('b')], { state: 'vanished' }),
    file('c'),
  ]);
  expect(countEntries(parents)).toEqual({ files: 2, folders: 1, bytes: 20, allocated: 20 });
  expect(Array.from(everyEntry(parents, remains), ({ entry }) => entry.name)).toEqual([
    'd',
    'a',
    'gone',
    'c',
  ]);
});

test('each name has its share of a file, and all of it where the link count is 0', () => {
  expect([2, 0].map((hardLinks) => file('a', { hardLinks }).allocated)).toEqual([5, 10]);
});

test('an entry that has forgotten its random name goes by its own', () => {
  expect(currentName({ ...file('a'), isRenamed: true })).toBe('a');
});

test.each([
  [0, 'both of its names are chosen', 2],
  [1, 'the other chosen file only looks like it', 1],
])('%i files stay linked elsewhere if %s', (expected, _, hardLinks) => {
  expect(linkedElsewhere(under([file('a', { hardLinks: 2 }), file('b', { hardLinks })])).files).toBe(
    expected,
  );
});

test.each([
  [{ folders: 0 }, []],
  [{ folders: 1 }, [/all that is in them/]],
  [{ folders: 1, byRules: true }, [/leaves empty/]],
  [{ folders: 0, throughReferences: true }, [/references point to/]],
])('the reach of %j is described', (plan, patterns) => {
  const sentences = describeReach({ throughReferences: false, ...plan });
  expect(sentences).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
});

describe('an estimate', () => {
  test.each([
    ['Frees 10B.', {}],
    ['Frees up to 10B.', { sharesBlocks: true }],
    ['Frees up to 10B.', { trueLinkCounts: false }],
  ])('says "%s" for the traits %j', (expected, traits) => {
    const parents = under([file('a')], { ...TRUSTED_TRAITS, ...traits });
    expect(describeSpaceFreed({ parents, allocated: 10 })).toBe(expected);
  });

  test.runIf(process.platform === 'linux').each([
    ['a moment', 'memory', 'x / tmpfs', TRUSTED_TRAITS],
    ['a moment', 'flash', '/dev/flash / ext4', TRUSTED_TRAITS],
    ['about 3 seconds', 'a disk', 'x / ext4', TRUSTED_TRAITS],
    ['about 3 seconds', 'a disk that is not mounted here', 'x /other tmpfs', TRUSTED_TRAITS],
    ['about 15 seconds', 'a network', 'x / nfs', UNKNOWN_TRAITS],
  ])('gives %s for 400 MB on %s', async (expected, _, mount, traits) => {
    pretendMounts([mount]);
    wrapFs('realpath', async (_proceed, path) => path);
    wrapFs('readFile', (proceed, path) =>
      path.endsWith('/flash/queue/rotational') ? Promise.resolve('0') : proceed(),
    );
    const secondsOf = await loadTimeEstimate({ parents: under([file('a', { size: 400e6 })], traits) });
    expect(describeTime(secondsOf({ mode: 'simple' }))).toBe(expected);
  });
});

test('what is gone is announced at most twice a second, and what stays never', () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const [first, second, staying] = ['first', 'second', 'staying'].map((name) => file(name));
  const news = [];
  const changes = { announce: (_, some) => news.push(some.map(({ place }) => place.path)) };
  const announcer = createAnnouncer(
    { changes },
    { parents: under([first, second, staying]), spellings: new Map() },
  );
  for (const entry of [first, second]) {
    entry.state = 'erased';
    vi.advanceTimersByTime(300);
    announcer.sometimes();
  }
  announcer.atLast();
  expect(news).toEqual([['/top/first', '/top/second'], []]);
});

test('a pane finds what is being wiped by the name that it has now', () => {
  const entries = [
    folder('renamed', [], { randomName: '.wipe-1', isRenamed: true }),
    folder('waiting', []),
    folder('gone', [], { state: 'erased' }),
    file('file'),
  ];
  const unregister = registerWipe(under(entries));
  onTestFinished(() => void unregister());
  const names = ['.wipe-1', 'renamed', 'waiting', 'gone', 'other'];
  expect(names.map((name) => beingWiped(TOP, name)?.name)).toEqual([
    'renamed',
    undefined,
    'waiting',
    undefined,
    undefined,
  ]);
  expect([...foldersBeingWiped(TOP.device)]).toEqual(['/top/waiting', '/top/gone']);
});
