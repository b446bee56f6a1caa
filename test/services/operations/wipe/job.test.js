import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  constants,
  linkSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { describe, expect, test } from 'vitest';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createQueue } from '../../../../services/devices/jobs/queue.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { placesInUse } from '../../../../services/operations/wipe/in-use.ts';
import { wipeMoved } from '../../../../services/operations/wipe/moved.ts';
import { resumeJob } from '../../../../services/operations/wipe/resume.ts';
import { beginWipe } from '../../../../services/operations/wipe/run.ts';
import { AWKWARD_NAMES } from '../../../support/files.js';
import { minimalDevice } from '../../../support/minimal-device.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { causes, failing } from '../../../support/transfer.js';
import { ALIAS, journalsOf, observe, setUpWiping, until, wrapFile, wrapFs } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

const LARGE = 'x'.repeat(5 * 1024 * 1024);
const failWith = (code) => () => Promise.reject(systemError(code));

function busyQueue(workspace, places = []) {
  const queue = createQueue(UNATTENDED, () => {});
  let release;
  const done = new Promise((resolve) => {
    release = resolve;
  });
  queue.add({ title: 'busy', changesFiles: true, uses: [workspace.disk], places, run: () => done });
  return { queue, release };
}

test.each([
  ['Wipe 1 file (simple)', ['d']],
  ['Wipe 1 folder (simple)', ['empty']],
  ['Wipe 0 files (simple)', []],
])('"%s" is the title for %j', async (title, names) => {
  const { job } = setUpWiping({ 'd/a': 'a', 'empty/': '' });
  expect((await job(names)).title).toBe(title);
});

describe('the first step', () => {
  test('renames at once while the queue is busy, and journals no name', async () => {
    const long = 'private'.repeat(30);
    const { sandbox, workspace, job } = setUpWiping({ [long]: 'a', 'payroll/salaries': 'b' });
    const { queue, release } = busyQueue(workspace);
    const task = queue.add(await job([long, 'payroll']));
    await until(() => readdirSync(sandbox.root).every((name) => ALIAS.test(name)));
    expect(task.status).toBe('queued');
    expect(Math.max(...readdirSync(sandbox.root).map(({ length }) => length))).toBeGreaterThanOrEqual(
      long.length,
    );
    expect(readFileSync(journalsOf(sandbox)[0], 'utf8')).not.toMatch(/private|payroll|salaries/);
    release();
    await task.ended;
    expect([task.status, sandbox.tree(), journalsOf(sandbox)]).toEqual(['done', {}, []]);
  });

  test('takes every name before the first write, also that of a file whose turn comes last', async () => {
    const { sandbox, wipe } = setUpWiping({ small: 'a', large: LARGE });
    let names;
    wrapFile('write', (proceed) => {
      names ??= readdirSync(sandbox.root);
      return proceed();
    });
    await wipe(['small', 'large']);
    expect(names).toEqual(Array(2).fill(expect.stringMatching(ALIAS)));
  });

  test('leaves its name to what an earlier job still needs, also through a symlink', async () => {
    const { sandbox, workspace, job, resolve } = setUpWiping({
      'in/a': 'a',
      'top/b': 'b',
      free: 'c',
      way: { link: 'in' },
    });
    const { queue, release } = busyQueue(workspace, [await resolve('way'), await resolve('top/b')]);
    const task = queue.add(await job(['top', 'in/a', 'free']));
    await until(() => !sandbox.tree().free);
    expect(sandbox.tree()).toMatchObject({ 'in/a': 'a', 'top/b': 'b' });
    release();
    await task.ended;
    expect(sandbox.tree()).toEqual({ 'in/': '', way: { link: 'in' } });
  });

  test('takes all of a device for needed by a job that names no places', async () => {
    const { workspace, resolve } = setUpWiping({ a: 'a' });
    const isInUse = await placesInUse(workspace, [{ changesFiles: true, uses: [workspace.disk] }]);
    expect(isInUse(await resolve('a'))).toBe(true);
  });

  test('is not held up by a job whose place does not exist yet', async () => {
    const { sandbox, workspace, resolve } = setUpWiping({ a: 'a' });
    const places = [{ device: workspace.disk, path: sandbox.path('new/file') }];
    const isInUse = await placesInUse(workspace, [{ changesFiles: true, places }]);
    expect(isInUse(await resolve('a'))).toBe(false);
  });

  test.each([
    ['in place', { inPlace: true }, () => true],
    ['for a caller that lets nothing go early', { inPlace: false }, undefined],
  ])('opens no folder %s', async (_, settings, mayGoNow) => {
    const { sandbox, workspace, plan } = setUpWiping({ a: 'a' });
    const { parents } = await plan(['a']);
    const opened = [];
    wrapFs('open', (proceed, path) => opened.push(String(path)) && proceed());
    await beginWipe({ workspace, parents, settings, control: new AbortController() }, mayGoNow);
    expect(opened).not.toContain(sandbox.root);
  });

  test('is undone by cancelling in the queue, without replacing a newer file', async () => {
    const { sandbox, workspace, job } = setUpWiping({ log: 'old', 'folder/a': 'a' });
    const { queue, release } = busyQueue(workspace);
    const task = queue.add(await job(['log', 'folder']));
    await until(() => readdirSync(sandbox.root).every((name) => ALIAS.test(name)));
    sandbox.write({ log: 'new' });
    task.cancel();
    await task.ended;
    release();
    expect(sandbox.tree()).toEqual({ log: 'new', 'log.kept-1': 'old', 'folder/a': 'a' });
    expect([task.status, journalsOf(sandbox)]).toEqual(['cancelled', []]);
    expect(task.notes).toEqual([expect.stringContaining('log.kept-1')]);
  });

  test('leaves the file intact when it fails', async () => {
    const { sandbox, wipe } = setUpWiping({ a: 'a', 'folder/b': 'b' });
    wrapFs('rename', failWith('EACCES'));
    expect((await wipe(['a', 'folder'])).problems).toHaveLength(2);
    expect(sandbox.tree()).toEqual({ a: 'a', 'folder/b': 'b' });
  });

  test.each(['ENOSPC', 'EXDEV'])('is passed over where renaming meets %s', async (code) => {
    const { sandbox, wipe } = setUpWiping({ 'folder/b': 'b' });
    const seen = observe(sandbox.path('folder/b'));
    wrapFs('rename', failWith(code));
    expect((await wipe(['folder'])).status).toBe('done');
    expect([seen.synced.length, sandbox.tree()]).toEqual([1, {}]);
  });

  test.each([
    [false, ALIAS],
    [true, /^secret$/],
  ])('with inPlace %s, the name while overwriting is %s', async (inPlace, name) => {
    const { sandbox, wipe } = setUpWiping({ secret: 'text' });
    const names = [];
    wrapFile('write', (proceed) => names.push(...readdirSync(sandbox.root)) && proceed());
    await wipe(['secret'], { inPlace });
    expect([names, sandbox.tree()]).toEqual([[expect.stringMatching(name)], {}]);
  });
});

describe('stopping short', () => {
  test('a cancelled wipe gives names back, names the file it had begun, and can be resumed', async () => {
    const { sandbox, workspace, job } = setUpWiping({
      'd/e/1': LARGE,
      'd/e/2': LARGE,
      'd/f/3': 'three',
      z: LARGE,
    });
    const task = createTask(await job(['d', 'z'], { mode: 'fips' }), UNATTENDED);
    const restore = wrapFile('write', (proceed) => proceed().finally(task.cancel));
    task.start();
    await task.ended;
    restore();
    const leftover = readdirSync(sandbox.path('d/e')).find((name) => ALIAS.test(name));
    expect(causes(task)).toContain(sandbox.path(`d/e/${leftover}`));
    expect((await runToEnd(resumeJob(workspace))).status).toBe('done');
    expect(sandbox.tree()).toEqual({ 'd/e/2': LARGE, 'd/f/3': 'three', z: LARGE });
    expect(journalsOf(sandbox)).toEqual([]);
  });

  test('a failure names the leftover, and a retry finishes it', async () => {
    const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
    const restore = wrapFile('write', failWith('EIO'));
    const task = await wipe(['a']);
    restore();
    expect(causes(task)).toContain('Input/output error');
    expect(causes(task)).toContain(sandbox.path(readdirSync(sandbox.root)[0]));
    expect((await runToEnd(task.job.retry())).status).toBe('done');
    expect(sandbox.tree()).toEqual({});
  });

  test('asks about one failure at a time, and "skip all" ends with a list', async () => {
    const tree = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`d/${index}`, 'text']));
    const { sandbox, job } = setUpWiping(tree);
    wrapFs('open', (proceed, _, flags) => (flags & constants.O_WRONLY ? failWith('EPERM')() : proceed()));
    const answers = ['retry', 'skip', 'skip-all'];
    const task = await runToEnd(await job(['d']), { problem: async () => answers.shift() ?? 'stop' });
    expect([task.status, task.problems.length, answers]).toEqual(['failed', 20, []]);
    expect(sandbox.tree()).toEqual(tree);
  });

  test.each([
    [false, 0],
    [true, 1],
  ])('with inPlace %s, a leftover gets %i marks in its journal, and is finished', async (inPlace, marks) => {
    const { sandbox, workspace, wipe } = setUpWiping({ a: 'alpha' });
    const restore = wrapFile('write', failWith('EIO'));
    await wipe(['a'], { inPlace });
    restore();
    expect(readFileSync(journalsOf(sandbox)[0], 'utf8').trim().split('\n')).toHaveLength(1 + marks);
    expect([(await runToEnd(resumeJob(workspace))).problems, sandbox.tree()]).toEqual([[], {}]);
  });

  test('--resume is advised only for a leftover that a journal holds', async () => {
    const { sandbox, wipe } = setUpWiping({ a: 'alpha', b: 'beta', c: 'gamma' });
    const adviceOf = (task) => causes(task).match(/--resume|Wipe it again/g);
    interceptCalls(failing('EIO', ({ name, path }) => name === 'datasync' && /\/[abc]$/.test(path)));
    const elsewhere = { device: minimalDevice(sandbox.root), path: '/b' };
    expect(adviceOf(await wipe(['a', elsewhere], { inPlace: true }))).toEqual(['--resume', 'Wipe it again']);
    wrapFile('writeFile', failWith('ENOSPC'));
    expect(adviceOf(await wipe(['c'], { inPlace: true }))).toEqual(['Wipe it again']);
  });

  test.each(['ENOSPC', 'EDQUOT'])('goes on without a journal after %s, and says so', async (code) => {
    const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
    wrapFile('writeFile', failWith(code));
    const task = await wipe(['a']);
    expect([task.status, sandbox.tree(), journalsOf(sandbox)]).toEqual(['done', {}, []]);
    expect(task.notes).toEqual([expect.stringMatching(/without a journal.*no room/)]);
  });
});

describe('what has changed since the plan', () => {
  test('a vanished file is reported, a replaced one and a new one stay, and the rest goes', async () => {
    const { sandbox, job } = setUpWiping({ gone: '1', swapped: '2', other: '3', 'd/old': '4', rest: '5' });
    const wipe = await job(['gone', 'swapped', 'd', 'rest']);
    renameSync(sandbox.path('other'), sandbox.path('swapped'));
    sandbox.write({ 'd/new': '6' });
    rmSync(sandbox.path('gone'));
    expect((await runToEnd(wipe)).problems).toHaveLength(3);
    expect(sandbox.tree()).toEqual({ swapped: '3', 'd/new': '6' });
  });

  test('a folder that became a symlink is not followed', async () => {
    const { sandbox, job } = setUpWiping({ 'd/sub/a': 'mine', 'site/b': 'mine' });
    const wipe = await job(['d', 'site/b']);
    for (const [from, to] of [
      ['d/sub', 'moved'],
      ['site', 'moved-site'],
    ]) {
      renameSync(sandbox.path(from), sandbox.path(to));
      symlinkSync(sandbox.path(to), sandbox.path(from));
    }
    expect((await runToEnd(wipe)).problems).toHaveLength(2);
    expect(sandbox.tree()).toMatchObject({ 'moved/a': 'mine', 'moved-site/b': 'mine' });
  });

  test.runIf(process.platform === 'linux')(
    'nor is one that is swapped in while its files are wiped',
    async () => {
      const { sandbox, wipe } = setUpWiping({
        'd/1': LARGE,
        'd/2': LARGE,
        'other/1': 'keep',
        'other/2': 'keep',
      });
      const restore = wrapFile('write', (proceed) => {
        restore();
        renameSync(sandbox.path('d'), sandbox.path('aside'));
        symlinkSync('other', sandbox.path('d'));
        return proceed();
      });
      await wipe(['d'], { inPlace: true });
      expect(sandbox.tree()).toEqual({
        'aside/': '',
        d: { link: 'other' },
        'other/1': 'keep',
        'other/2': 'keep',
      });
    },
  );

  test('a growing log is wiped when named, and spared when rules chose it', async () => {
    const { sandbox, job } = setUpWiping({ named: 'a', 'logs/ruled': 'b' });
    const jobs = [await job(['named']), await job(['logs'], { rules: { smaller: 2 } })];
    for (const name of ['named', 'logs/ruled']) appendFileSync(sandbox.path(name), '+');
    for (const wipe of jobs) await runToEnd(wipe);
    expect(sandbox.tree()).toEqual({ 'logs/ruled': 'b+' });
  });

  test("a move's sources go only if unchanged, unannounced", async () => {
    const { sandbox, workspace, resolve } = setUpWiping({ same: 'a', grown: 'b' });
    const places = [await resolve('same'), await resolve('grown')];
    const sources = await Promise.all(
      places.map(async (place) => ({ place, stat: await workspace.disk.stat(place.path) })),
    );
    appendFileSync(sandbox.path('grown'), '+');
    const seen = observe(sandbox.path('same'));
    const news = [];
    workspace.changes.subscribe((_, changes) => news.push(changes));
    const run = async (control) =>
      expect(await wipeMoved(workspace, control, sources, { mode: 'fips' })).toEqual([places[0]]);
    const task = await runToEnd({ title: 'Move', run });
    expect(task.problems).toEqual([
      { location: sandbox.path('grown'), cause: expect.stringContaining('changed') },
    ]);
    expect([sandbox.tree(), seen.synced.length, news]).toEqual([{ grown: 'b+' }, 3, []]);
  });
});

describe('kinds of entry', () => {
  test('links, pipes and awkward names go, and what links point to stays', async () => {
    const awkward = AWKWARD_NAMES.map((name) => [`d/${name}/${name}`, 'text']);
    const links = { 'd/out': { link: '../keep' }, 'd/loop': { link: 'loop' }, top: { link: 'keep' } };
    const { sandbox, wipe } = setUpWiping({
      ...Object.fromEntries(awkward),
      ...links,
      'd/empty': '',
      'keep/a': 'a',
    });
    execFileSync('mkfifo', [sandbox.path('d/pipe')]);
    expect((await wipe(['d', 'top/'])).problems).toEqual([]);
    expect(sandbox.tree()).toEqual({ 'keep/a': 'a' });
  });

  test('the mode "unlink" says nothing of other hard links', async () => {
    const { sandbox, wipe } = setUpWiping({ a: 'alpha' });
    linkSync(sandbox.path('a'), sandbox.path('other'));
    expect([(await wipe(['a'], { mode: 'unlink' })).notes, sandbox.tree()]).toEqual([[], { other: 'alpha' }]);
  });

  test('a file is overwritten once if all its names go, and only unlinked otherwise', async () => {
    const { sandbox, wipe } = setUpWiping({ 'd/shared': 'keep', 'd/inside': 'secret' });
    linkSync(sandbox.path('d/shared'), sandbox.path('outside'));
    linkSync(sandbox.path('d/inside'), sandbox.path('twin'));
    const seen = observe(sandbox.path('twin'));
    const task = await wipe(['d', 'twin']);
    expect([sandbox.tree(), seen.synced.length]).toEqual([{ outside: 'keep' }, 1]);
    expect(task.notes).toEqual([
      `${sandbox.path('d/shared')}: Unlinked, not overwritten, because it has other hard links.`,
    ]);
  });
});
