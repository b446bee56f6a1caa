// A wipe that meets a full disk, a failure or a stranger, and what resuming it may then do.
import { readdirSync, renameSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { causeOf } from '../../../../services/base/errors/describe.ts';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { wipeJob } from '../../../../services/operations/wipe/job.ts';
import { writeJournal } from '../../../../services/operations/wipe/journal.ts';
import { resumeJob } from '../../../../services/operations/wipe/resume.ts';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { ALIAS, journalsOf, setUpWiping, wrapFs } from '../../../support/wiping.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

/** The sync of a pass fails, so the file has been written to. */
const failPasses = (code) =>
  interceptCalls(({ name, path }, proceed) =>
    name === 'datasync' && path.includes('.wipe-') ? Promise.reject(systemError(code)) : proceed(),
  );

describe.each(['ENOSPC', 'EDQUOT'])('when overwriting meets %s', (code) => {
  async function wipe(isDefaultMode) {
    const { sandbox, workspace, plan } = setUpWiping({ a: 'alpha' });
    const job = wipeJob(workspace, await plan(['a']), { mode: 'simple', isDefaultMode });
    failPasses(code);
    return { sandbox, workspace, task: await runToEnd(job) };
  }

  test('the default mode unlinks, and says so', async () => {
    const { sandbox, task } = await wipe(true);
    expect([task.problems, sandbox.tree()]).toEqual([[], {}]);
    expect(task.notes.join()).toContain('unlinked, not overwritten');
  });

  test('a mode that was asked for keeps the file, until the wipe is resumed', async () => {
    const { sandbox, workspace, task } = await wipe(false);
    expect(causes(task)).toContain('needs free space');
    expect(Object.keys(sandbox.tree())).toHaveLength(1);
    expect((await runToEnd(resumeJob(workspace))).notes.join()).toContain('unlinked, not overwritten');
    expect(sandbox.tree()).toEqual({});
  });
});

describe('a wipe that has failed halfway', () => {
  async function setUp() {
    const { sandbox, workspace, wipe } = setUpWiping({ a: 'alpha', other: 'mine' });
    const stop = failPasses('EIO');
    await wipe(['a']);
    stop();
    const alias = readdirSync(sandbox.root).find((name) => ALIAS.test(name));
    return { sandbox, alias, resume: (where = workspace) => runToEnd(resumeJob(where)) };
  }

  test('is not resumed in read-only mode', async () => {
    const { sandbox, resume } = await setUp();
    const before = [sandbox.tree(), journalsOf(sandbox)];
    expect(causes(await resume(openWorkspace({ readOnly: true })))).toMatch(/read-only/i);
    expect([sandbox.tree(), journalsOf(sandbox)]).toEqual(before);
  });

  test('is left to a process that takes its journal first', async () => {
    const { sandbox, resume } = await setUp();
    const before = sandbox.tree();
    const [journal] = journalsOf(sandbox);
    interceptCalls(({ name, path }, proceed) => {
      if (name === 'rename' && path === journal) renameSync(journal, `${sandbox.home}/taken`);
      return proceed();
    });
    expect([(await resume()).problems, sandbox.tree()]).toEqual([[], before]);
  });

  test('keeps its journal for as long as a file is left', async () => {
    const { sandbox, resume } = await setUp();
    const stop = failPasses('EIO');
    expect([(await resume()).status, journalsOf(sandbox).length]).toEqual(['failed', 1]);
    stop();
    await resume();
    expect([sandbox.tree(), journalsOf(sandbox)]).toEqual([{ other: 'mine' }, []]);
  });

  test('names a stranger under its random name, and leaves it', async () => {
    const { sandbox, alias, resume } = await setUp();
    renameSync(sandbox.path('other'), sandbox.path(alias));
    expect(causes(await resume())).toContain('left alone');
    expect(sandbox.tree()).toEqual({ [alias]: 'mine' });
  });
});

test('a full disk that refuses an unlink is not blamed on overwriting', async () => {
  const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
  wrapFs('unlink', (proceed, path) =>
    /\/a$/.test(path) ? Promise.reject(systemError('ENOSPC')) : proceed(),
  );
  expect(causes(await wipe(['a'], { mode: 'unlink' }))).toBe(causeOf(systemError('ENOSPC')));
  expect(sandbox.tree()).toEqual({ a: 'alpha' });
});

test.each(['ENOTEMPTY', 'EEXIST'])(
  'a folder in which something has appeared stays, and %s is explained',
  async (code) => {
    const { sandbox, job } = setUpWiping({ 'd/a': 'alpha' });
    const wipe = await job(['d']);
    sandbox.write({ 'd/new': 'new' });
    wrapFs('rmdir', (proceed) => proceed().catch(() => Promise.reject(systemError(code))));
    expect(causes(await runToEnd(wipe))).toContain('Something new has appeared');
    expect(sandbox.tree()).toEqual({ 'd/new': 'new' });
  },
);

test('in place, a file that was replaced after the plan stays, and that is said', async () => {
  const { sandbox, job } = setUpWiping({ a: 'alpha', other: 'mine' });
  const wipe = await job(['a'], { inPlace: true });
  renameSync(sandbox.path('other'), sandbox.path('a'));
  expect(causes(await runToEnd(wipe))).toContain('taken its place since it was chosen');
  expect(sandbox.tree()).toEqual({ a: 'mine' });
});

describe('a resumed wipe that is cancelled', () => {
  /** The wipe has died with all still there. Its resumption is cancelled by its first `call` on an entry. */
  async function resumeUntil(call) {
    const { sandbox, workspace, plan } = setUpWiping({ 'd/a': 'alpha' });
    const { parents } = await plan(['d']);
    await (await writeJournal(parents, { mode: 'simple', inPlace: true })).release();
    const task = createTask(resumeJob(workspace), UNATTENDED);
    const stop = interceptCalls(({ name, path }, proceed) => {
      if (name === call && /\/[ad]$/.test(path)) task.cancel();
      return proceed();
    });
    task.start();
    await task.ended;
    stop();
    return { sandbox, workspace, task };
  }

  test('keeps its journal while a folder is left, and reports no failure', async () => {
    const { sandbox, workspace, task } = await resumeUntil('unlink');
    expect([task.status, task.problems, sandbox.tree()]).toEqual(['cancelled', [], { 'd/': '' }]);
    await runToEnd(resumeJob(workspace));
    expect([sandbox.tree(), journalsOf(sandbox)]).toEqual([{}, []]);
  });

  test('drops its journal once nothing is left', async () => {
    const { sandbox } = await resumeUntil('rmdir');
    expect([sandbox.tree(), journalsOf(sandbox)]).toEqual([{}, []]);
  });
});
