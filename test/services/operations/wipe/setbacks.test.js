// A wipe that meets a full disk, a failure or a stranger, and what resuming it may then do.
import { readdirSync, renameSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { wipeJob } from '../../../../services/operations/wipe/job.ts';
import { wipeMoved } from '../../../../services/operations/wipe/moved.ts';
import { resumeJob } from '../../../../services/operations/wipe/resume.ts';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { ALIAS, journalsOf, setUpWiping } from '../../../support/wiping.js';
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

test('a folder in which something has appeared stays, and that is said', async () => {
  const { sandbox, job } = setUpWiping({ 'd/a': 'alpha' });
  const wipe = await job(['d']);
  sandbox.write({ 'd/new': 'new' });
  expect(causes(await runToEnd(wipe))).toContain('Something new has appeared');
  expect(sandbox.tree()).toEqual({ 'd/new': 'new' });
});

test.each([
  ['the mode is "none"', 'none', false, 0],
  ['the workspace is read-only', 'simple', true, 1],
])("a move's source stays when %s", async (_, mode, readOnly, failures) => {
  const { sandbox, workspace } = setUpWiping({ a: 'alpha' }, { readOnly });
  const place = { device: workspace.disk, path: sandbox.path('a') };
  const sources = [{ place, stat: await workspace.disk.stat(place.path) }];
  const said = [];
  const control = {
    signal: new AbortController().signal,
    checkpoint: async () => {},
    fail: (_location, error) => said.push(error.code),
  };
  expect(await wipeMoved(workspace, control, sources, { mode })).toEqual([]);
  expect([said, sandbox.tree()]).toEqual([Array(failures).fill('EROFS'), { a: 'alpha' }]);
});
