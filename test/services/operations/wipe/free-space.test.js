import { fstatSync, readdirSync, writeSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { freeSpaceJob } from '../../../../services/operations/wipe/free-space.ts';
import { systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { setUpWiping, wrapFile } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

/** Makes the file system seem to have `room` bytes, and files at most `largest`. Gives what was done. */
function limitSpace({ room, largest = Infinity }) {
  const log = { used: 0, firstBytes: [], files: new Set() };
  wrapFile('write', async function (_, buffer, offset, length, position) {
    const growth = Math.max(0, position + length - fstatSync(this.fd).size);
    if (position + length > largest) throw systemError('EFBIG');
    if (log.used + growth > room) throw systemError('ENOSPC');
    log.used += growth;
    log.files.add(this);
    if (position === 0) log.firstBytes.push(buffer.toString('hex', 0, 8));
    return { bytesWritten: writeSync(this.fd, buffer, offset, length, position) };
  });
  return log;
}

test('fills to the last block, in several files where one has a limit, and overwrites them all', async () => {
  const { sandbox, workspace, resolve } = setUpWiping({ keep: 'k' });
  const room = 8 * 1024 * 1024 + 3 * 4096;
  const log = limitSpace({ room, largest: 4 * 1024 * 1024 });
  const task = await runToEnd(freeSpaceJob(workspace, await resolve('.'), 'fips'));
  expect([task.status, log.used, task.progress.bytes]).toEqual(['done', room, 3 * room]);
  expect(log.firstBytes.slice(0, 6)).toEqual([
    ...Array(3).fill('f'.repeat(16)),
    ...Array(3).fill('0'.repeat(16)),
  ]);
  expect(sandbox.tree()).toEqual({ keep: 'k' });
});

test('has no name while it runs, and frees the space when cancelled', async () => {
  const { sandbox, workspace, resolve } = setUpWiping({});
  const log = limitSpace({ room: 16 * 1024 * 1024 });
  const task = createTask(freeSpaceJob(workspace, await resolve('.'), 'simple'), UNATTENDED);
  const names = [];
  wrapFile('write', (proceed) => {
    names.push(...readdirSync(sandbox.root));
    return proceed().finally(task.cancel);
  });
  task.start();
  await task.ended;
  expect([task.status, names, [...log.files].map(({ fd }) => fd)]).toEqual(['cancelled', [], [-1]]);
});

test.each([
  ['in read-only mode', { readOnly: true }, '.', {}, /read-only/],
  ['on a device that cannot fill itself', {}, '.', { fillFreeSpace: undefined }, /only on a disk/],
  ['on a device that does not know its space', {}, '.', { space: undefined }, /only on a disk/],
  ['at a file', {}, 'file', {}, /not a folder/i],
])('is refused %s', async (_, options, name, more, cause) => {
  const { sandbox, workspace } = setUpWiping({ file: 'text' }, options);
  const fillFreeSpace = vi.fn();
  const folder = { device: { ...workspace.disk, fillFreeSpace, ...more }, path: sandbox.path(name) };
  expect(causes(await runToEnd(freeSpaceJob(workspace, folder, 'simple')))).toMatch(cause);
  expect(fillFreeSpace).not.toHaveBeenCalled();
});

test('is refused in a mode that overwrites nothing', async () => {
  const { workspace, resolve } = setUpWiping({});
  const folder = await resolve('.');
  expect(() => freeSpaceJob(workspace, folder, 'unlink')).toThrow('overwrites nothing');
});
