import { execFileSync } from 'node:child_process';
import { chmodSync, closeSync, lstatSync, openSync, renameSync, symlinkSync, writeSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { attributesJob } from '../../../../services/operations/properties/attributes-job.ts';
import { describeProperties } from '../../../../services/operations/properties/describe.ts';
import { emptyFile, inspectForEmptying } from '../../../../services/operations/properties/empty-file.ts';
import { formatMode, parseMode } from '../../../../services/operations/properties/mode.ts';
import { parseOwner } from '../../../../services/system/accounts.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

function setUp(tree) {
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace();
  const place = (name) => ({ device: workspace.disk, path: sandbox.path(name) });
  const modeOf = (name) => (lstatSync(sandbox.path(name)).mode & 0o7777).toString(8);
  const change = (names, request) =>
    runToEnd(attributesJob(workspace, { places: names.map(place), ...request }));
  return { sandbox, workspace, place, modeOf, change };
}

test.each([
  ['640', 0o4777, false, '0640 rw-r-----'],
  ['750', 0o2775, true, '2750 rwxr-s---'],
  ['0750', 0o2775, true, '0750 rwxr-x---'],
  ['u+x, go-r', 0o644, false, '0700 rwx------'],
  ['a=rX,u+w', 0o600, false, '0644 rw-r--r--'],
  ['a=rX,u+w', 0o700, false, '0755 rwxr-xr-x'],
  ['+X', 0o600, true, '0711 rwx--x--x'],
  ['g=u-w,o=', 0o707, false, '0750 rwxr-x---'],
  ['u+s,+t', 0o644, false, '5644 rwSr--r-T'],
])('the mode %s', (text, old, isFolder, expected) => {
  expect(formatMode(parseMode(text)(old, isFolder))).toBe(expected);
});

test.each(['', '8', '64', '888', 'rwx', 'u+q', 'u+x,'])('"%s" is no mode', (text) => {
  expect(() => parseMode(text)).toThrow('is not a mode');
});

test('an owner is read by name or number', async () => {
  expect(await parseOwner('root:12')).toEqual({ uid: 0, gid: 12 });
  expect(await parseOwner(':0')).toEqual({ gid: 0 });
  for (const text of ['--help', 'no such user', '4294967295', ':', 'a:b:c']) {
    await expect(parseOwner(text)).rejects.toMatchObject({ code: 'USAGE' });
  }
});

const LINKED = {
  'top/in/file': '',
  'top/out': { link: '../outside' },
  'outside/file': '',
  named: { link: 'outside' },
};

test('a recursive chmod reaches every level, opens no pipe and follows no symlink', async () => {
  const { sandbox, modeOf, change } = setUp(LINKED);
  execFileSync('mkfifo', [sandbox.path('top/pipe')]);
  const before = ['outside', 'outside/file'].map(modeOf);
  const task = await change(['top', 'named'], { mode: parseMode('u=rwX,go=w'), recursive: true });
  expect(task.problems).toEqual([]);
  expect(['top', 'top/in', 'top/in/file', 'top/pipe'].map(modeOf)).toEqual(['722', '722', '622', '622']);
  expect(['outside', 'outside/file'].map(modeOf)).toEqual(before);
});

test('a mode that shuts a folder is set after its content, and one that opens it before', async () => {
  const { sandbox, modeOf, change } = setUp({ 'top/in/file': '' });
  expect((await change(['top'], { mode: parseMode('400'), recursive: true })).problems).toEqual([]);
  expect(modeOf('top')).toBe('400');
  expect((await change(['top'], { mode: parseMode('u+wX'), recursive: true })).problems).toEqual([]);
  expect(['top/in', 'top/in/file'].map(modeOf)).toEqual(['700', '600']);
  chmodSync(sandbox.path('top/in'), 0o755);
  await change(['top'], { mode: parseMode('750') });
  expect(['top', 'top/in'].map(modeOf)).toEqual(['750', '755']);
});

test.runIf(process.platform === 'linux')(
  'a folder that is swapped for a symlink midway leads nowhere',
  async () => {
    const { sandbox, modeOf, change } = setUp({ 'top/file': '', 'outside/file': '' });
    const before = modeOf('outside/file');
    let swapped = false;
    const swapAndSet = () => {
      if (!swapped) renameSync(sandbox.path('top'), sandbox.path('aside'));
      if (!swapped) symlinkSync('outside', sandbox.path('top'));
      swapped = true;
      return 0o777;
    };
    await change(['top'], { mode: swapAndSet, recursive: true });
    expect([modeOf('aside/file'), modeOf('outside/file')]).toEqual(['777', before]);
  },
);

test.runIf(process.getuid() === 0)('chown changes a link itself, and set-ID bits stay off', async () => {
  const { sandbox, modeOf, change } = setUp(LINKED);
  chmodSync(sandbox.path('top/in/file'), 0o4755);
  await change(['top'], { owner: { uid: 4242 }, mode: parseMode('o-r'), recursive: true });
  const owners = ['top/in/file', 'top/out', 'outside', 'outside/file'].map(
    (name) => lstatSync(sandbox.path(name)).uid,
  );
  expect(owners).toEqual([4242, 4242, 0, 0]);
  expect(modeOf('top/in/file')).toBe('751');
});

test('properties name the owner, the type and where a link leads', async () => {
  const { sandbox, place } = setUp({ 'a.mp3': 'x'.repeat(2000), broken: { link: 'nowhere' } });
  chmodSync(sandbox.path('a.mp3'), 0o640);
  expect(Object.fromEntries(await describeProperties(place('a.mp3')))).toMatchObject({
    Type: 'file, audio/mpeg',
    Size: '2.0K (2,000 bytes)',
    Mode: '0640 rw-r-----',
    Owner: `${userInfo().username} (${process.getuid()})`,
    Links: '1',
  });
  expect(await describeProperties(place('broken'))).toContainEqual(['Target', 'nowhere (broken)']);
});

test('an emptied log is the same file, and its writer carries on', async () => {
  const { sandbox, workspace, place } = setUp({ 'app.log': 'old lines' });
  const writer = openSync(sandbox.path('app.log'), 'a');
  await emptyFile(workspace, place('app.log'), await inspectForEmptying(workspace, place('app.log')));
  writeSync(writer, 'new');
  closeSync(writer);
  expect(sandbox.tree()).toEqual({ 'app.log': 'new' });
});

test('neither a link nor a file that was rotated in after the question is emptied', async () => {
  const { sandbox, workspace, place } = setUp({ 'app.log': 'old', next: 'next', link: { link: 'app.log' } });
  await expect(inspectForEmptying(workspace, place('link'))).rejects.toThrow('Only a regular file');
  const confirmed = await inspectForEmptying(workspace, place('app.log'));
  renameSync(sandbox.path('next'), sandbox.path('app.log'));
  await expect(emptyFile(workspace, place('app.log'), confirmed)).rejects.toThrow('Another file');
  expect(sandbox.tree()['app.log']).toBe('next');
});
