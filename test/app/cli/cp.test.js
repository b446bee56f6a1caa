import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, linkSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { startPurser } from '../../support/commander.js';
import { KEYS } from '../../support/pty.js';
import { createSandbox } from '../../support/sandbox.js';
import { manyFiles } from '../../support/transfer.js';
import { makeVault } from '../../support/vault.js';

const OK = { status: 0, stderr: '' };
const TREE = { 'd/a': 'alpha', 'd/in/b': 'beta', f: 'file', way: { link: 'd' }, 'out/': '' };

test.each([
  ['d out'],
  ['d/ out/'],
  ['d new'],
  ['d new/'],
  ['d/. out'],
  ['d/. new'],
  ['f d/a out'],
  ['f out/g'],
  ['way out'],
  ['way/ out'],
  ['f way'],
  ['f new/'],
  ['f d/a new'],
  ['d f'],
  ['f no/such'],
])('cp %s places its sources as cp -a does', (line) => {
  const [ours, theirs] = [createSandbox(TREE), createSandbox(TREE)];
  const { status } = spawnSync('cp', ['-a', ...line.split(' ')], { cwd: theirs.root });
  expect(ours.run(['cp', ...line.split(' ')]).status).toBe(status);
  expect(ours.tree()).toEqual(theirs.tree());
});

test('without a terminal a conflict fails that item, and the rest goes on', () => {
  const box = createSandbox({ a: 'new', b: 'b', 'out/a': 'old' });
  const { status, stderr } = box.run(['cp', 'a', 'b', 'out']);
  expect({ status, stderr }).toEqual({
    status: 1,
    stderr: expect.stringMatching(/out\/a already exists.*--on-conflict/),
  });
  expect(box.tree('out')).toEqual({ a: 'old', b: 'b' });
});

test('on a terminal a conflict is asked about, with both sizes', async () => {
  const box = createSandbox({
    a: 'new',
    b: 'new',
    c: 'new',
    'out/a': 'older',
    'out/b': 'older',
    'out/c': 'older',
  });
  const session = startPurser(box, ['cp', 'a', 'b', 'c', 'out']);
  await session.waitFor(/3 bytes[\s\S]*5 bytes[\s\S]*for all\)\?/);
  session.send('s', KEYS.enter);
  await session.waitFor(/out\/b already[\s\S]*for all\)\?/);
  session.send('O', KEYS.enter);
  expect((await session.exited).exitCode).toBe(0);
  expect(box.tree('out')).toEqual({ a: 'older', b: 'new', c: 'new' });
});

test.each([
  ['cp a'],
  ['cp a b --on-conflict maybe'],
  ['mv a b --mode fast'],
  ['cp - a b'],
  ['mv - b'],
  ['cp a b --older soon'],
])('%s is bad usage', (line) => {
  const box = createSandbox({ a: 'a' });
  expect(box.run(line.split(' ')).status).toBe(2);
  expect(box.tree()).toEqual({ a: 'a' });
});

test('a dry run lists what the rules select and changes nothing', () => {
  const box = createSandbox(TREE);
  expect(box.run(['mv', 'd', 'new.zip/', '--name', 'b', '--dry-run'])).toMatchObject({
    ...OK,
    stdout: `${box.path('d/in/b')}\n`,
  });
  expect(box.tree()).toEqual(TREE);
});

test('standard input goes into a vault, and nowhere else', async () => {
  const box = createSandbox();
  await makeVault(box.path('v.cdb'));
  const input = Buffer.concat([Buffer.from('SECRET'), randomBytes(3e6)]);
  expect(box.run(['cp', '-', 'v.cdb/db.sql', '--verify'], { input })).toMatchObject(OK);
  expect(box.run(['cp', '-', 'v.cdb/db.sql'], { input: 'other' }).status).toBe(1);
  expect(box.run(['cat', 'v.cdb/db.sql']).bytes.equals(input)).toBe(true);
  expect(readFileSync(box.path('v.cdb')).includes('SECRET')).toBe(false);
  expect([readdirSync(box.root), readdirSync(box.env.TMPDIR)]).toEqual([['v.cdb'], []]);
});

test('a playlist is made by cp, is copied in order, and follows a move', () => {
  const box = createSandbox(TREE);
  expect(box.run(['cp', 'f', 'd/a', 'mix.m3u/'])).toMatchObject(OK);
  expect(box.run(['cp', 'mix.m3u/', 'stick', '--numbered'])).toMatchObject(OK);
  expect(box.tree('stick')).toEqual({ '01 f': 'file', '02 a': 'alpha' });
  expect(box.run(['mv', 'mix.m3u/', 'out'])).toMatchObject(OK);
  expect(box.run(['cat', 'mix.m3u/'])).toMatchObject({ ...OK, stdout: 'filealpha' });
  expect(box.tree('out')).toEqual({ f: 'file', a: 'alpha' });
});

describe('archives', () => {
  test.each(['zip', 'tar.gz'])('a move into a new %s, and a copy out of it', (type) => {
    const tree = {
      ...manyFiles('d/many'),
      'd/large': 'x'.repeat(2e6),
      'd/link': { link: 'large' },
      'd/empty/': '',
    };
    const box = createSandbox(tree);
    expect(box.run(['mv', 'd', `new.${type}/`, '--verify', '--mode', 'unlink'])).toMatchObject(OK);
    expect(readdirSync(box.root)).toEqual([`new.${type}`]);
    expect(box.run(['cp', `new.${type}/`, 'all'])).toMatchObject(OK);
    expect(box.run(['cp', `new.${type}/d/large`, `new.${type}/d/many`, 'all'])).toMatchObject(OK);
    expect(box.tree('all')).toEqual({ ...tree, ...manyFiles('many'), large: tree['d/large'] });
    expect(box.run(['mv', `new.${type}/d`, 'gone']).stderr).toContain('Copy it instead');
  });

  test('an archive does not take itself in, and none is made of nothing', () => {
    const box = createSandbox({ a: 'a' });
    expect(box.run(['cp', 'absent', 'none.zip/']).status).toBe(1);
    expect(box.run(['cp', '.', 'all.zip/'])).toMatchObject(OK);
    expect(box.run(['cp', 'all.zip/', 'out'])).toMatchObject(OK);
    expect(readdirSync(box.path('out'))).toEqual(['a']);
    expect(existsSync(box.path('none.zip'))).toBe(false);
  });

  test('of a file that a tar holds twice the later wins, and hard links stay links', () => {
    const box = createSandbox({ 'd/a': 'first', 'd/one': 'linked' });
    linkSync(box.path('d/one'), box.path('d/two'));
    execFileSync('tar', ['cf', 'x.tar', 'd'], { cwd: box.root });
    box.write({ 'd/a': 'second' });
    execFileSync('tar', ['rf', 'x.tar', 'd/a'], { cwd: box.root });
    expect(box.run(['cp', 'x.tar/', 'out', '--verify'])).toMatchObject(OK);
    expect(box.tree('out/d')).toEqual({ a: 'second', one: 'linked', two: 'linked' });
    expect(statSync(box.path('out/d/two')).ino).toBe(statSync(box.path('out/d/one')).ino);
  });
});

test.each([
  ['SIGHUP', 0, { copy: 'onetwo' }],
  ['SIGINT', 1, {}],
])('on %s a copy ends with status %i', async (signal, status, tree) => {
  const box = createSandbox();
  const child = spawn(process.execPath, [box.bin, 'cp', '-', 'copy'], { cwd: box.root, env: box.env });
  const exited = once(child, 'exit');
  child.stdin.write('one');
  await vi.waitUntil(() => readdirSync(box.root).length > 0, { timeout: 30_000 });
  child.kill(signal);
  if (signal === 'SIGHUP') child.stdin.end('two');
  expect(await exited).toEqual([status, null]);
  expect(box.tree()).toEqual(tree);
});
