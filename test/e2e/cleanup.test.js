import {
  chmodSync,
  closeSync,
  fstatSync,
  lstatSync,
  openSync,
  readFileSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const KILOBYTE = 'x'.repeat(1024);
const PATIENT = { timeout: 30_000 };

async function start(sandbox, args = ['.', '.'], env = {}) {
  const session = startPurser(sandbox, args, {
    columns: 80,
    rows: 24,
    env: { PURSER_PASSWORD_FILE: sandbox.passwordFile, ...env },
  });
  await session.waitFor(/\d items?/);
  const left = () =>
    session
      .lines()
      .map((line) => line.slice(0, 40))
      .join('\n');
  return Object.assign(session, { waitForLeft: (pattern) => session.waitFor(() => pattern.test(left())) });
}

test('usage sorts by size, descends, and follows a wipe and a move', async () => {
  const sandbox = createSandbox({
    'var/.cache/one': KILOBYTE.repeat(1000),
    'var/.cache/two': KILOBYTE.repeat(3000),
    'var/a-log': KILOBYTE.repeat(1000),
    'var/b-dump': KILOBYTE.repeat(2000),
    'elsewhere/': '',
  });
  const session = await start(sandbox, ['var', 'elsewhere']);
  session.send('u');
  await session.waitForLeft(
    /> \.cache\/ +3\.9M █{12}│\n.*b-dump +2\.0M █{6} .*\n.*a-log[\s\S]*6\.8M total.*\n.* 57%, 2 files/,
  );
  session.send(KEYS.enter);
  await session.waitForLeft(/> two +2\.9M.*\n.*one[\s\S]* 75%/);
  session.send('w');
  await session.waitFor('[y]');
  await session.confirm();
  await session.waitForLeft(/> one +100\dK[\s\S]*100%/);
  session.send(KEYS.backspace);
  await session.waitForLeft(/b-dump[\s\S]*> \.cache\/[\s\S]*3\.9M total/);
  session.send(KEYS.home, 'm', KEYS.enter);
  await session.waitForLeft(/2\.0M total/);
  session.send('u');
  await session.waitForLeft(/1 item, 1 hidden/);
});

test('an unreadable folder shows in the totals', async () => {
  const sandbox = createSandbox({ 'a/shut/file': 'x', 'b/file': 'x' }, { unprivileged: true });
  chmodSync(sandbox.path('a/shut'), 0);
  const session = await start(sandbox);
  session.send('u');
  await session.waitForLeft(/ a\/ +>\d[\s\S]*1 unreadable/);
  await session.waitFor('Incomplete: 1 folder could not be read');
});

test('usage works in a vault, and the largest files arrive in a result set', async () => {
  const sandbox = createSandbox();
  await makeVault(sandbox.path('safe.cdb'), { 'a/b/huge': KILOBYTE.repeat(90), small: KILOBYTE });
  const session = await start(sandbox, ['safe.cdb/', '.']);
  session.send('u');
  await session.waitForLeft(/> a\/ +90K/);
  session.command('usage.largest');
  await session.waitFor(/result set: .*largest[\s\S]*1 huge +90K.*\n.*2 small/);
});

test('duplicates are grouped, and marking leaves the oldest', async () => {
  const sandbox = createSandbox({ 'a/new': 'same', 'b/old': 'same', 'b/third': 'same', other: 'SAME' });
  utimesSync(sandbox.path('b/old'), 1, 1);
  const session = await start(sandbox);
  session.command('duplicates.find');
  session.send(KEYS.enter);
  await session.waitFor('1 group, 8B in spare copies');
  session.command('duplicates.keep-oldest');
  await session.waitForLeft(/\*1 ┌ new.*\n.* 2 │ old.*\n.*\*3 └ third/);
  session.send('w');
  await session.waitFor('[y]');
  await session.confirm();
  await expect.poll(() => sandbox.tree(), PATIENT).toEqual({ 'a/': '', 'b/old': 'same', other: 'SAME' });
});

test('duplicates in a vault lose their names when it is locked', async () => {
  const sandbox = createSandbox();
  await makeVault(sandbox.path('safe.cdb'), { tax1: 'same', tax2: 'same' });
  const session = await start(sandbox, ['safe.cdb/', '.']);
  session.command('duplicates.find');
  session.send(KEYS.enter);
  await session.waitFor(/tax1[\s\S]*1 group/);
  session.command('vault.lock-all');
  await session.waitFor('All vaults are locked');
  await session.waitForGone('tax1');
});

test('compare marks each side, and copies just the differences', async () => {
  const sandbox = createSandbox({
    'left/sub/same': 'a',
    'left/sub/new': 'b',
    'left/.hidden': 'c',
    'right/sub/same': 'a',
    'right/extra': 'd',
  });
  const session = await start(sandbox, ['left', 'right']);
  session.send('C', 'c');
  await session.waitFor(/\*sub\/ .*has changes.*\n.*\*\.hidden .*only here.*\*extra .*only here/);
  session.command('panes.copy-differences');
  session.send(KEYS.enter);
  await session.waitFor('Done: Copy 2 differences');
  expect(sandbox.tree('right')).toEqual({ ...sandbox.tree('left'), extra: 'd' });
});

test('a pattern is previewed, a collision refused, and the rename undone', async () => {
  const tree = { 'x.JPG': '1', 'y.JPG': '2' };
  const sandbox = createSandbox(tree);
  const session = await start(sandbox);
  session.send('R', KEYS.enter, KEYS.ctrl('u'), 'pic{ext:lower}', KEYS.enter);
  await session.waitFor('Several files would get this name');
  session.send(KEYS.enter, KEYS.home, '{n:2}-');
  await session.waitFor(/y\.JPG +→ 02-pic\.jpg/);
  expect(sandbox.tree()).toEqual(tree);
  session.send(KEYS.enter, KEYS.enter);
  await session.waitForLeft(/01-pic.*\n.*02-pic[\s\S]*Done: Rename 2 items/);
  expect(sandbox.tree()).toEqual({ '01-pic.jpg': '1', '02-pic.jpg': '2' });
  session.send('z');
  await session.waitFor(/02-pic\.jpg → y\.JPG/);
  session.send(KEYS.enter);
  await session.waitForLeft(/x\.JPG.*\n.*y\.JPG[\s\S]*Done: Undo/);
  expect(sandbox.tree()).toEqual(tree);

  session.send('w');
  await session.waitFor('[y]');
  await session.confirm();
  await session.waitFor('Done: Wipe');
  session.send('z');
  await session.waitFor(/Nothing to undo[\s\S]*Wipe.*\n[\s\S]*Wipes cannot be undone/);
});

test('a list with a mistake goes back to the editor, and a swap works', async () => {
  const sandbox = createSandbox({ a: 'was a', b: 'was b' });
  const editor = `echo "$1" > ~/edited
if grep -q oops "$1"; then printf '1\\tb\\n2\\ta\\n' > "$1"; else echo oops >> "$1"; fi`;
  writeTree(sandbox.home, { editor });
  const session = await start(sandbox, ['.', '.'], { EDITOR: `/bin/sh ${sandbox.home}/editor` });
  session.send('R', 'e');
  await session.waitFor('Line 5: write the number');
  session.send(KEYS.enter);
  await session.waitFor(/a → b.*\n.*b → a/);
  session.send(KEYS.enter);
  await session.waitFor('Done: Rename 2 items');
  expect(sandbox.tree()).toEqual({ a: 'was b', b: 'was a' });
  expect(() => lstatSync(readFileSync(`${sandbox.home}/edited`, 'utf8').trim())).toThrow('ENOENT');
});

test('properties, chmod, a new symlink and emptying a file', async () => {
  const sandbox = createSandbox({ 'app.log': 'lines' });
  const session = await start(sandbox);
  session.send('i');
  await session.waitFor(/Size +5B \(5 bytes\)/);
  session.send('c', '999', KEYS.enter);
  await session.waitFor('"999" is not a mode');
  session.send(KEYS.ctrl('u'), '600', KEYS.enter);
  await session.waitFor('Done: Change the mode of app.log');
  expect(lstatSync(sandbox.path('app.log')).mode & 0o777).toBe(0o600);

  session.command('file.symlink');
  session.send('current', KEYS.enter);
  await session.waitFor('current ->');
  session.command('file.empty');
  await session.waitFor('Empty this file?');
  await session.confirm();
  await session.waitFor('Emptied');
  expect(sandbox.tree()).toEqual({ 'app.log': '', current: { link: sandbox.path('app.log') } });
});

test.runIf(process.platform === 'linux')('held space is listed and given back', async () => {
  const sandbox = createSandbox({ 'gone.log': KILOBYTE.repeat(100) });
  const descriptor = openSync(sandbox.path('gone.log'), 'a');
  onTestFinished(() => closeSync(descriptor));
  unlinkSync(sandbox.path('gone.log'));
  const session = await start(sandbox);
  session.command('usage.held');
  await session.waitFor(/[1-9][\d,]* deleted files? on this file system/);
  session.send(sandbox.path('gone.log'), KEYS.enter);
  await session.waitFor(/Empty the deleted file\?[\s\S]*gone\.log[\s\S]*Held by/);
  expect(session.screen()).toContain(`(${process.pid})`);
  await session.confirm();
  await session.waitFor('Emptied');
  expect(fstatSync(descriptor).size).toBe(0);
});

test.runIf(process.platform === 'linux')('held space elsewhere is not counted as this disk', async () => {
  const sandbox = createSandbox({ 'gone.log': KILOBYTE });
  const descriptor = openSync(sandbox.path('gone.log'), 'a');
  onTestFinished(() => closeSync(descriptor));
  unlinkSync(sandbox.path('gone.log'));
  const session = startPurser(sandbox, ['/proc/sys']);
  await session.waitFor('kernel');
  session.command('usage.held');
  await session.waitFor('0B in 0 deleted files on this file system, then');
});
