// What must be on the medium before the next step of a wipe, so that a power cut does no harm.
import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { minimalDevice } from '../../../support/minimal-device.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { journalsOf, setUpWiping, wrapFs } from '../../../support/wiping.js';

test.each([
  ['a file', 'a', {}, 'rename sync write datasync unlink sync'],
  ['a folder', 'd', {}, 'rename sync rename write datasync unlink rmdir sync'],
  ['a file in place', 'a', { inPlace: true }, 'write datasync unlink sync'],
  ['a file that is only unlinked', 'a', { mode: 'unlink' }, 'unlink sync'],
  ['a folder that is only unlinked', 'd', { mode: 'unlink' }, 'rename unlink rmdir sync'],
])(
  'for %s, a new name at the top is synced before any write, and the removal last',
  async (_, top, options, expected) => {
    const { sandbox, wipe } = setUpWiping({ a: 'alpha', 'd/a': 'beta' });
    const steps = [];
    interceptCalls(({ name, path }, proceed) => {
      const isOfEntry = path === sandbox.root || /\/(a|d|\.wipe-\w+)$/.test(path);
      if (isOfEntry && /^(rename|write|datasync|sync|unlink|rmdir)$/.test(name)) steps.push(name);
      return proceed();
    });
    await wipe([top], options);
    expect(steps.join(' ')).toBe(expected);
  },
);

test('a device without an eraser is flushed after the new name and after the removal', async () => {
  const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
  const flushedWith = [];
  const flush = async () => void flushedWith.push(Object.keys(sandbox.tree()));
  await wipe([{ device: minimalDevice(sandbox.root, { flush }), path: '/a' }]);
  expect(flushedWith).toEqual([[expect.stringMatching(/^\.wipe-/)], []]);
});

test('in place, the journal marks a file before the first write', async () => {
  const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
  const { dev, ino, birthtimeMs } = statSync(sandbox.path('a'));
  let journal;
  interceptCalls(({ name, path }, proceed) => {
    if (name === 'write' && path.endsWith('/a')) journal ??= readFileSync(journalsOf(sandbox)[0], 'utf8');
    return proceed();
  });
  await wipe(['a'], { inPlace: true });
  expect(JSON.parse(journal.split('\n')[1])).toEqual([`${dev}:${ino}`, expect.closeTo(birthtimeMs, 0)]);
});

test.each([
  ['simple', ['d', 'd/e', 'd/e/a']],
  ['unlink', ['d']],
])('in place, the mode %s marks %j before it removes anything', async (mode, marked) => {
  const { sandbox, wipe } = setUpWiping({ 'd/e/a': 'alpha' });
  const identities = marked
    .map((name) => statSync(sandbox.path(name)))
    .map(({ dev, ino }) => `${dev}:${ino}`);
  let journal;
  interceptCalls(({ name }, proceed) => {
    if (name === 'unlink') journal ??= readFileSync(journalsOf(sandbox)[0], 'utf8');
    return proceed();
  });
  await wipe(['d'], { mode, inPlace: true });
  const [, ...marks] = journal.trim().split('\n');
  expect(marks.map((mark) => JSON.parse(mark)[0])).toEqual(identities);
});

test('in place, nothing is overwritten in a folder from which it could not be removed', async () => {
  const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
  wrapFs('access', () => Promise.reject(systemError('EACCES')));
  expect([(await wipe(['a'], { inPlace: true })).status, sandbox.tree()]).toEqual(['failed', { a: 'alpha' }]);
});

test.each([
  ['succeeds', 'simple', (proceed) => proceed()],
  ['succeeds', 'unlink', (proceed) => proceed()],
  ['finds no room', 'simple', () => Promise.reject(systemError('ENOSPC'))],
])('a file that rules chose stays if it grows just before a rename that %s (%s)', async (_, mode, rename) => {
  const { sandbox, wipe } = setUpWiping({ 'a.log': 'alpha' });
  interceptCalls(({ name, path }, proceed) => {
    if (name !== 'rename' || !path.endsWith('/a.log')) return proceed();
    appendFileSync(sandbox.path('a.log'), '!');
    return rename(proceed);
  });
  await wipe(['.'], { mode, rules: { names: ['*.log'] } });
  expect(sandbox.tree()).toEqual({ 'a.log': 'alpha!' });
});
