import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, closeSync, copyFileSync, existsSync, linkSync, openSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { cancellation, refusal } from '../../../../services/base/errors/failure.ts';
import { spaceTaken } from '../../../../services/operations/compress/convert.ts';
import { findHeld } from '../../../../services/operations/compress/held.ts';
import { compressionJob } from '../../../../services/operations/compress/job.ts';
import { FORMATS, planCompression } from '../../../../services/operations/compress/plan.ts';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { setUpWiping } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

const LOG = 'a line of a log\n'.repeat(100);

test('the plan leaves out a file with a second name and an empty one, and counts no folder', async () => {
  const { sandbox, plan } = setUpWiping({ 'd/a': LOG, 'd/linked': LOG, 'd/empty': '' });
  linkSync(sandbox.path('d/linked'), sandbox.path('second'));
  const { files, leftAlone } = await planCompression(await plan(['d']), FORMATS.gz);
  expect(files.map(({ newName }) => newName)).toEqual(['a.gz']);
  expect(Object.fromEntries(leftAlone)).toEqual({
    linked: [sandbox.path('d/linked')],
    larger: [sandbox.path('d/empty')],
  });
});

test.runIf(existsSync('/proc/self/fd'))("only another process's hold on the file itself counts", async () => {
  const { sandbox, workspace } = setUpWiping({ written: '', read: '', ours: '', free: '', 'other/free': '' });
  const open = (name, flags) => openSync(sandbox.path(name), flags);
  const descriptors = [open('written', 'a'), open('read', 'r'), open('other/free', 'a')];
  const child = spawn('cat', { stdio: ['pipe', 'ignore', 'ignore', ...descriptors] });
  descriptors.push(open('ours', 'a'));
  onTestFinished(() => {
    child.kill();
    for (const descriptor of descriptors) closeSync(descriptor);
  });
  await once(child, 'spawn');
  const files = await Promise.all(
    ['written', 'read', 'ours', 'free'].map(async (name) => {
      const place = { device: workspace.disk, path: sandbox.path(name) };
      return { place, entry: { name, identity: (await workspace.disk.stat(place.path)).identity } };
    }),
  );
  const held = await findHeld(files, {});
  expect([...held].sort(([, one], [, other]) => other.localeCompare(one))).toEqual([
    [files[0], 'written'],
    [files[1], 'read'],
  ]);
});

describe.runIf(existsSync('/proc/self/fd'))('the search for holders', () => {
  /** Resolves once another process holds the file, which it does until the test ends. */
  async function hold(path, flags) {
    const descriptor = openSync(path, flags);
    const child = spawn('cat', { stdio: ['pipe', 'ignore', 'ignore', descriptor] });
    onTestFinished(() => child.kill());
    closeSync(descriptor);
    await once(child, 'spawn');
    return child;
  }

  async function findIn({ sandbox, workspace: { disk } }, name, options = {}) {
    const place = { device: disk, path: sandbox.path(name) };
    const entry = { name, identity: (await disk.stat(place.path)).identity };
    return [...(await findHeld([{ place, entry }], options)).values()];
  }

  function watchCalls() {
    const paths = [];
    interceptCalls(({ path }, proceed) => paths.push(path) && proceed());
    return paths;
  }

  test('passes over a deleted file that had the same path', async () => {
    const setting = setUpWiping({ a: 'old' });
    await hold(setting.sandbox.path('a'), 'a');
    rmSync(setting.sandbox.path('a'));
    setting.sandbox.write({ a: LOG });
    expect(await findIn(setting, 'a')).toEqual([]);
  });

  test('touches no file of another name, which might lie on a hung mount', async () => {
    const setting = setUpWiping({ chosen: LOG, other: '' });
    const holders = [
      await hold(setting.sandbox.path('chosen'), 'r'),
      await hold(setting.sandbox.path('other'), 'r'),
    ];
    const paths = watchCalls();
    expect(await findIn(setting, 'chosen')).toEqual(['read']);
    expect(holders.map(({ pid }) => paths.includes(`/proc/${pid}/fd/3`))).toEqual([true, false]);
  });

  test('does not begin for the files of a server', async () => {
    const paths = watchCalls();
    const held = await findHeld(
      [{ place: { device: { handle: 'sftp://far' }, path: '/a' }, entry: { name: 'a' } }],
      {},
    );
    expect([held.size, paths]).toEqual([0, []]);
  });

  test('takes a running program for written, whoever else only reads it', async () => {
    const setting = setUpWiping({});
    const path = setting.sandbox.path('sh');
    copyFileSync('/bin/sh', path);
    await hold(path, 'r');
    const program = spawn(path, ['-c', 'echo; read line']);
    onTestFinished(() => program.kill());
    await once(program.stdout, 'data');
    await hold(path, 'r');
    expect(await findIn(setting, 'sh', { withMapped: true })).toEqual(['written']);
  });
});

test.each([
  [true, 100_000, 4096, 4096],
  [false, 100_000, 4096, 100_000],
  [true, 100_000, undefined, 100_000],
  [true, 100, 0, 100],
])('where holes show: %s, %i bytes in blocks of %s take up %i', (showsHoles, size, allocated, taken) => {
  expect(spaceTaken({ traits: { showsHoles } }, { size, allocated })).toBe(taken);
});

test("a wipe's refusal is explained, and no other error", async () => {
  const { plan } = setUpWiping({ a: LOG });
  const others = [refusal('It is in use.'), new Error('A wipe has a fault.')];
  const errors = [refusal('Purser will not wipe this.'), ...others];
  const { refused } = await planCompression(
    { ...(await plan(['a'])), refused: new Map(errors.entries()) },
    FORMATS.gz,
  );
  const [explained, ...rest] = refused.values();
  expect([explained.message, rest]).toEqual([
    expect.stringMatching(/^Replacing a file wipes.*will not wipe/),
    others,
  ]);
});

test('a file stays whose name would be ".." without its ending', async () => {
  const { sandbox, workspace, plan } = setUpWiping({ 'd/...gz': gzipSync(LOG) });
  const made = await planCompression(await plan(['d']), 'decompress');
  expect(causes(await runToEnd(compressionJob(workspace, made, { mode: 'simple' })))).toContain(
    'cannot be a name',
  );
  expect(Object.keys(sandbox.tree())).toEqual(['d/...gz']);
});

test.each([
  [{ 'd/a': LOG, 'd/b': LOG }, 1],
  [{ 'd/empty': '' }, 0],
])('a missing compressor is reported once, and only if it is needed (%#)', async (tree, problems) => {
  const { sandbox, workspace, plan } = setUpWiping(tree);
  const made = await planCompression(await plan(['d']), FORMATS.xz);
  vi.stubEnv('PATH', sandbox.home);
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect([task.problems.length, sandbox.tree()]).toEqual([problems, tree]);
});

test('cancelling during a write is no failure', async () => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  workspace.disk.write = () => Promise.reject(cancellation());
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect([task.status, task.problems, sandbox.tree()]).toEqual(['cancelled', [], { a: LOG }]);
});

test('a file that found no room is tried again for as long as others make some', async () => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG, b: LOG });
  const made = await planCompression(await plan(['a', 'b']), FORMATS.gz);
  const { write } = workspace.disk;
  const refusals = { [sandbox.path('a.gz')]: 2, [sandbox.path('b.gz')]: 1 };
  workspace.disk.write = (path, ...rest) =>
    refusals[path]-- > 0 ? Promise.reject(systemError('ENOSPC')) : write(path, ...rest);
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect([task.problems, Object.keys(sandbox.tree())]).toEqual([[], ['a.gz', 'b.gz']]);
});

test.each([
  ['ENOSPC', 1, 'done', 'a.gz'],
  ['EDQUOT', 1, 'done', 'a.gz'],
  ['ENOSPC', Infinity, 'failed', 'a'],
])('after %s for %d tries, the job is %s and leaves %s', async (code, tries, status, name) => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  const { write } = workspace.disk;
  let count = 0;
  workspace.disk.write = (...args) => (count++ < tries ? Promise.reject(systemError(code)) : write(...args));
  const task = await runToEnd(compressionJob(workspace, made, { mode: 'simple' }));
  expect([task.status, Object.keys(sandbox.tree()), count]).toEqual([status, [name], 2]);
});

test.each(['a', 'a.gz'])('the original stays when %s has an ACL', async (name) => {
  const { sandbox, workspace, plan } = setUpWiping({ a: LOG });
  // A wider mode would be narrowed for the result, which is refused anyway.
  chmodSync(sandbox.path('a'), 0o600);
  const made = await planCompression(await plan(['a']), FORMATS.gz);
  workspace.disk.readMetadata = async (paths) =>
    paths.map((path) => ({ hasAcl: path === sandbox.path(name) }));
  expect(causes(await runToEnd(compressionJob(workspace, made, { mode: 'simple' })))).toContain('ACL');
  expect(sandbox.tree()).toEqual({ a: LOG });
});
