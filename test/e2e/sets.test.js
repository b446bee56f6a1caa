import { chmodSync, readFileSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mp3Of } from '../support/audio.js';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox, PASSWORD } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const MUSIC = { 'm/x/a.mp3': 'aa', 'm/y/b.mp3': 'bbb', 'm/c.mp3': 'c', 'm/notes': 'aa', 'out/': '' };
const PATIENT = { timeout: 30_000 };

async function start(sandbox, args = ['m', 'out'], env = {}) {
  const session = startPurser(sandbox, args, { columns: 80, rows: 24, env });
  await session.waitFor(/\d items?|Password/);
  const rows = () =>
    session
      .lines()
      .flatMap((line) => /^│[ >*]+\d+ (\w+)/.exec(line)?.[1] ?? [])
      .join(' ');
  return Object.assign(session, {
    /** Waits for the left pane's set to list these names, without their extensions. */
    shows: (names) => session.waitFor(() => rows() === names),
  });
}

test('find, rearrange, undo and save', async () => {
  const sandbox = createSandbox(MUSIC);
  const session = await start(sandbox);
  session.send('f*.MP3', KEYS.enter);
  await session.waitFor(/\(unsaved\)[\s\S]*Found 3 matches/);
  const steps = [
    [['J'], 'b a c'],
    [[KEYS.end, 'KK'], 'c b a'],
    [[':set.repeat', KEYS.enter], 'c c b a'],
    [[':set.move-to', KEYS.enter, '4', KEYS.enter], 'c b a c'],
    [[':set.reverse', KEYS.enter], 'c a b c'],
    [[':set.drop-duplicates', KEYS.enter], 'c a b'],
    [['ss'], 'b a c'],
    [[KEYS.home, 'x'], 'a c'],
    [['U'], 'b a c'],
    [['U'], 'c a b'],
  ];
  for (const [keys, names] of steps) {
    session.send(...keys);
    await session.shows(names);
  }
  session.send(KEYS.ctrl('s'), 'mix.m3u8', KEYS.down, KEYS.right, KEYS.enter);
  await session.waitFor(/result set: mix\.m3u8 ─/);
  expect(sandbox.tree()).toEqual({ ...MUSIC, 'm/mix.m3u8': '#EXTM3U\nc.mp3\nx/a.mp3\ny/b.mp3\n' });
  session.send('q');
  expect(await session.exited).toMatchObject({ exitCode: 0 });
});

test('the scope is what is marked, or a result set; a bad rule keeps the form open', async () => {
  const session = await start(createSandbox(MUSIC));
  session.send(' ', KEYS.down, ' ', 'f');
  await session.waitFor('the 2 marked in the left pane');
  session.send(KEYS.enter);
  await session.shows('x a c');
  session.send('f', KEYS.down.repeat(5), '1,500K', KEYS.enter);
  await session.waitFor(/this result set[\s\S]*Larger than: "1,500K" is ambiguous/);
  session.send(KEYS.backspace.repeat(5), KEYS.enter);
  await session.shows('a');
});

test('unreadable folders are counted and listed', async () => {
  const sandbox = createSandbox(MUSIC, { unprivileged: true });
  chmodSync(sandbox.path('m/y'), 0);
  const session = await start(sandbox);
  session.send('f*.mp3', KEYS.enter);
  await session.waitFor(/m\/y .*\n.*Permission denied/);
  await session.waitFor('2 items, 1 unreadable');
});

test('a playlist shows tags and missing files; insert, drop missing, jump, and the question on quitting', async () => {
  const tagged = readFileSync(new URL('../fixtures/tags/silence.ogg', import.meta.url));
  const sandbox = createSandbox({ 'm/a.ogg': tagged, 'out/new': '', 'mix.m3u': 'gone\nm/a.ogg\n' });
  const session = await start(sandbox, ['mix.m3u/', 'out']);
  await session.waitFor(/gone +missing[\s\S]*Zoë .* 0:02[\s\S]*0:02 playing time/);
  session.command('set.tags');
  session.send(KEYS.down, 'I');
  await session.shows('gone new a');
  session.command('set.drop-missing');
  await session.shows('new a');
  session.send(KEYS.end);
  session.command('set.reveal');
  await session.waitFor(/││> a\.ogg/);
  session.send('q');
  await session.waitFor('"mix.m3u" (2 entries) is not saved');
  await session.confirm('s');
  await session.exited;
  expect(sandbox.tree()['mix.m3u']).toMatch(
    /^#EXTM3U\nout\/new\n#EXTINF:2,Zoë & 音 - Étude in ogg\n.*m\/a\.ogg\n$/s,
  );
});

test('closing an unsaved set asks, and Esc keeps it', async () => {
  const sandbox = createSandbox(MUSIC);
  const session = await start(sandbox);
  session.send('f*.mp3', KEYS.enter);
  await session.waitFor('Found 3 matches');
  session.send(KEYS.ctrl('w'));
  await session.waitFor('Unsaved result set');
  session.send(KEYS.escape);
  await session.waitForGone('Unsaved result set');
  await session.shows('a b c');
  session.send(KEYS.ctrl('w'));
  await session.confirm('d');
  await session.waitForGone('result set');
  expect(sandbox.tree()).toEqual(MUSIC);
});

test('packing numbers the copies', async () => {
  const sandbox = createSandbox({ ...MUSIC, 'mix.m3u': 'm/c.mp3\nm/x/a.mp3\n' });
  const session = await start(sandbox, ['mix.m3u/', 'out']);
  session.command('set.pack');
  session.send(KEYS.enter);
  const packed = { '01 c.mp3': 'c', '02 a.mp3': 'aa', 'mix.m3u8': '#EXTM3U\n01 c.mp3\n02 a.mp3\n' };
  await session.waitFor(/││.*mix\.m3u8/);
  await expect.poll(() => sandbox.tree('out'), PATIENT).toEqual(packed);
});

test("a vault's names: chosen as a device, warned of on saving, and unlocked on reopening", async () => {
  const sandbox = createSandbox(MUSIC);
  await makeVault(sandbox.path('safe.cdb'), { 'deep/secret.mp3': 'hidden' });
  const session = await start(sandbox, ['safe.cdb/', 'out'], { PURSER_PASSWORD_FILE: sandbox.passwordFile });
  session.send('f*.mp3', KEYS.down, KEYS.right, KEYS.enter);
  await session.waitFor(/\[ \] disk[\s\S]*\[x\] vault/);
  session.send(KEYS.enter);
  await session.shows('secret');
  session.send(KEYS.ctrl('s'), sandbox.path('mix.xspf'), KEYS.down, KEYS.right);
  await session.waitFor(/restricted[\s\S]*another[\s│]+device/);
  session.send(KEYS.enter);
  await session.waitFor("Save a vault's names outside it?");
  expect(sandbox.tree()).not.toHaveProperty(['mix.xspf']);
  await session.confirm();
  await session.waitFor('Saved ');
  session.send('q');
  await session.exited;

  const again = await start(sandbox, ['mix.xspf/', 'out']);
  await again.waitFor(/Password/);
  again.send(PASSWORD, KEYS.enter);
  await again.waitFor(/secret\.mp3 +6B/);
});

test('in a narrow pane, tags take the room of the folder', async () => {
  const tagged = readFileSync(new URL('../fixtures/tags/silence.ogg', import.meta.url));
  const session = await start(createSandbox({ 'cd/a.ogg': tagged, 'a.m3u': 'cd/a.ogg\n' }), ['a.m3u/', '.']);
  await session.waitFor(/Zoë .* 0:02││/);
  session.command('set.tags');
  await session.waitFor(/a\.ogg .*\/cd *││/);
});

test('a search that finds nothing shows that it is alive, and Esc stops it', async () => {
  const sandbox = createSandbox({ endless: '' });
  truncateSync(sandbox.path('endless'), 2 ** 40);
  const session = startPurser(sandbox);
  await session.waitFor('endless');
  session.send('f', KEYS.down, KEYS.down, 'needle', KEYS.enter);
  await session.waitFor(/Nothing found so far[\s\S]*for 0:\d\d/);
  session.send(KEYS.escape);
  await session.waitFor(/Nothing was found[\s\S]*Stopped after 0 matches/);
});

test('filters and times by the tags that are shown, relinks with a preview, and fits', async () => {
  const song = (artist, seconds) => mp3Of({ artist, title: 'Song' }, seconds);
  const sandbox = createSandbox({
    ...{ 'm/1.mp3': song('Ana', 12), 'm/2.mp3': song('Bo', 21), 'm/3.mp3': song('Ana', 30) },
    'a.m3u': 'm/1.mp3\nm/2.mp3\nC:\\m\\3.flac\n',
  });
  const session = await start(sandbox, ['a.m3u/', 'm']);
  async function step(keys, shown) {
    session.send(...keys);
    await session.waitFor(shown);
  }
  await step([], '0:33+ playing time');
  await step([':set.relink', KEYS.enter], 'Look in');
  await step([KEYS.enter], '3.mp3 (by its path)');
  await step(['r'], '1:03 playing time');
  await step(['/ana', KEYS.enter], '0:42 filtered');
  await step(['\x13'], 'This includes 1 entry outside the filter');
  await step([' '], '0:12 marked');
  await step([':set.fit', KEYS.enter, '40s', KEYS.enter], 'Fitted 0:33 into 0:40');
});
