// What "overwrite" and "keep both" must leave as it is.
import { execFileSync } from 'node:child_process';
import { linkSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { minimalDevice } from '../../../support/minimal-device.js';
import { always, causes, setUpTransfers } from '../../../support/transfer.js';

const overwrite = { answers: always('overwrite') };

test('a pipe is not overwritten', async () => {
  const box = setUpTransfers({ a: 'alpha', 'to/': '' });
  execFileSync('mkfifo', [box.path('to/a')]);
  expect(causes(await box.move('a', 'to', overwrite))).toContain('never overwritten');
  expect(box.tree()).toEqual({ a: 'alpha', 'to/a': { special: true } });
});

test('a link does not replace the file that it points to, nor another name of that', async () => {
  const box = setUpTransfers({ a: { link: 'to/a' }, 'to/a': 'alpha', 'next/': '' });
  linkSync(box.path('to/a'), box.path('next/a'));
  const before = box.tree();
  for (const target of ['to', 'next'])
    expect(causes(await box.move('a', target, overwrite))).toContain('same file');
  expect(box.tree()).toEqual(before);
});

test.each([
  ['file', 'd/a'],
  ['folder', 'd/in'],
])('a %s that is moved to where it is stays, also through a symlink', async (_, source) => {
  const box = setUpTransfers({ 'd/a': 'alpha', 'd/in/b': 'beta', way: { link: 'd' } });
  const before = box.tree();
  for (const target of ['d', 'way'])
    expect(causes(await box.move(source, target, overwrite))).toContain('already there');
  expect(box.tree()).toEqual(before);
});

test('"keep both" passes over names that are taken', async () => {
  const box = setUpTransfers({ a: 'old', 'to/a': 'first' });
  await box.copy('a', 'to', { answers: always('rename') });
  box.write({ a: 'new' });
  await box.copy('a', 'to', { answers: always('rename') });
  expect(Object.values(box.tree('to')).sort()).toEqual(['first', 'new', 'old']);
});

test('"newer" leaves a file that is younger than its source', async () => {
  const box = setUpTransfers({ a: 'old', 'to/a': 'young' });
  utimesSync(box.path('a'), 1000.25, 1000.25);
  utimesSync(box.path('to/a'), 1000.5, 1000.5);
  await box.copy('a', 'to', { answers: always('newer') });
  expect(box.tree('to')).toEqual({ a: 'young' });
});

test('without identities, a source does not overwrite one that has just arrived, but does an old file', async () => {
  const box = setUpTransfers({ 'one/a': 'first', 'two/a': 'second', b: 'new', 'server/b': 'old' });
  const device = box.workspace.add(minimalDevice(box.path('server')));
  const task = await box.move(['one/a', 'two/a', 'b'], { device, path: '/' }, overwrite);
  expect(causes(task)).toContain('just been put there');
  expect(Object.values(box.tree()).filter(Boolean).sort()).toEqual(['first', 'new', 'second']);
});

test('nothing is written by a move out of a read-only device', async () => {
  const box = setUpTransfers({ 'server/a': 'alpha', 'to/': '' });
  const plain = minimalDevice(box.path('server'));
  const device = box.workspace.add({ ...plain, can: { ...plain.can, change: false } });
  expect(causes(await box.move({ device, path: '/a' }, 'to'))).toContain('read-only');
  expect(box.tree()).toEqual({ 'server/a': 'alpha', 'to/': '' });
});
