import { expect, onTestFinished, test, vi } from 'vitest';
import { refusal } from '../../../../services/base/errors/failure.ts';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createQueue } from '../../../../services/devices/jobs/queue.ts';
import { describeStatus, summarize } from '../../../../services/devices/jobs/summary.ts';
import { systemError } from '../../../support/system-calls.js';
import { runToEnd } from '../../../support/workspace.js';

const jobOf = (run, more) => ({ title: 'job', changesFiles: true, uses: [], run, ...more });
const untilCancelled = ({ signal }) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
const newQueue = (answers) => createQueue({ ...UNATTENDED, ...answers }, () => {});

test('jobs that change files run one at a time, and the others at once', async () => {
  const queue = newQueue();
  const tasks = [true, true, true, false].map((changesFiles) =>
    queue.add(jobOf(untilCancelled, { changesFiles })),
  );
  const statuses = () => tasks.map(({ status }) => status);
  expect(statuses()).toEqual(['running', 'queued', 'queued', 'running']);
  tasks[1].cancel();
  tasks[0].cancel();
  await tasks[0].ended;
  expect(statuses()).toEqual(['cancelled', 'cancelled', 'running', 'running']);
});

test('a job that has prepared itself is run to undo that when it is cancelled in the queue', async () => {
  const queue = newQueue();
  const first = jobOf(untilCancelled);
  queue.add(first);
  const prepare = vi.fn();
  const run = vi.fn((control) => control.checkpoint());
  const task = queue.add(jobOf(run, { prepare }));
  expect(prepare.mock.calls[0][1]).toEqual([first]);
  task.cancel();
  await task.ended;
  expect([task.status, run.mock.calls.length]).toEqual(['cancelled', 1]);
});

test('a paused job stands still, and the pause does not count against its rate', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const task = newQueue().add(
    jobOf(async ({ progress, checkpoint }) => {
      Object.assign(progress, { totalBytes: 4096, totalFiles: 4 });
      while (progress.files < 4) {
        await new Promise((resolve) => setTimeout(resolve, 1000));
        Object.assign(progress, { bytes: progress.bytes + 1024, files: progress.files + 1 });
        if (progress.files === 1) task.pause();
        await checkpoint();
      }
    }),
  );
  await vi.advanceTimersByTimeAsync(60_000);
  expect(describeStatus(task)).toBe('paused 25%');
  task.resume();
  expect(summarize(task)).toBe('1/4 files  1.0K/4.0K  1.0K/s  0:03 left');
  await vi.advanceTimersByTimeAsync(3000);
  expect(task.status).toBe('done');
});

test('an error can be retried, and can stop the job', async () => {
  const answers = ['retry', 'retry', 'stop'];
  const action = vi
    .fn()
    .mockRejectedValueOnce(systemError('EIO'))
    .mockResolvedValueOnce()
    .mockRejectedValue(systemError('ENOSPC'));
  const run = async ({ attempt }) => {
    for (const location of ['a', 'b', 'c']) await attempt(location, action);
  };
  const task = await runToEnd(jobOf(run), { problem: async () => answers.shift() });
  expect([task.status, action.mock.calls.length]).toEqual(['cancelled', 4]);
  expect(task.problems).toEqual([{ location: 'b', cause: expect.stringContaining('No space') }]);
});

test('errors that come together are asked about once after "skip all", and a refusal never is', async () => {
  const problem = vi.fn(async () => 'skip-all');
  const errors = [refusal('No.'), systemError('EIO'), systemError('EIO')];
  const run = ({ attempt }) =>
    Promise.all(errors.map((error, index) => attempt(String(index), () => Promise.reject(error))));
  const task = await runToEnd(jobOf(run), { problem });
  expect(problem.mock.calls.map(([{ location }]) => location)).toEqual(['1']);
  expect(describeStatus(task)).toBe('3 failed');
});

test('cancelling withdraws an open question', async () => {
  const conflict = vi.fn(() => new Promise(() => {}));
  const task = newQueue({ conflict }).add(jobOf((control) => control.settleConflict({})));
  await vi.waitUntil(() => task.isAsking);
  task.cancel();
  await task.ended;
  expect([task.status, conflict.mock.calls[0][1].aborted]).toEqual(['cancelled', true]);
});

test('a summary explains the bytes of several passes, and promises no time during a stage', () => {
  const progress = { files: 1, totalFiles: 2, bytes: 1024, totalBytes: 3072 };
  const running = (more) =>
    summarize({ status: 'running', elapsedMs: 1000, progress: { ...progress, ...more } });
  expect(running({ passes: 3 })).toBe('1/2 files  1.0K/3.0K in 3 passes  1.0K/s  0:02 left');
  expect(running({ stage: 'wiping originals' })).toBe('1/2 files  1.0K/3.0K  wiping originals');
});
