// What must be on the medium before the next step of a wipe, so that a power cut does no harm.
import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { minimalDevice } from '../../../support/minimal-device.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { journalsOf, setUpWiping, wrapFs } from '../../../support/wiping.js';

test('the new name is synced before the first write, and the removal after it', async () => {
  const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
  const steps = [];
  interceptCalls(({ name, path }, proceed) => {
    const isOfFile =
      ['rename', 'write', 'datasync', 'unlink'].includes(name) && /\/(a|\.wipe-\w+)$/.test(path);
    if (isOfFile || (name === 'sync' && path === sandbox.root)) steps.push(name);
    return proceed();
  });
  await wipe(['a']);
  expect(steps).toEqual(['rename', 'sync', 'write', 'datasync', 'unlink', 'sync']);
});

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

test('in place, nothing is overwritten in a folder from which it could not be removed', async () => {
  const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
  wrapFs('access', () => Promise.reject(systemError('EACCES')));
  expect([(await wipe(['a'], { inPlace: true })).status, sandbox.tree()]).toEqual(['failed', { a: 'alpha' }]);
});

test.each([
  ['succeeds', (proceed) => proceed()],
  ['finds no room', () => Promise.reject(systemError('ENOSPC'))],
])('a file that rules chose stays if it grows just before a rename that %s', async (_, rename) => {
  const { sandbox, wipe } = setUpWiping({ 'a.log': 'alpha' });
  interceptCalls(({ name, path }, proceed) => {
    if (name !== 'rename' || !path.endsWith('/a.log')) return proceed();
    appendFileSync(sandbox.path('a.log'), '!');
    return rename(proceed);
  });
  await wipe(['.'], { rules: { names: ['*.log'] } });
  expect(sandbox.tree()).toEqual({ 'a.log': 'alpha!' });
});
