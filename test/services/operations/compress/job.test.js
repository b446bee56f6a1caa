import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  closeSync,
  copyFileSync,
  linkSync,
  openSync,
  readFileSync,
  utimesSync,
} from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cancellation, Failure } from '../../../../services/base/errors/failure.ts';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { compressionJob } from '../../../../services/operations/compress/job.ts';
import { FORMATS, planCompression } from '../../../../services/operations/compress/plan.ts';
import { planWipe } from '../../../../services/operations/wipe/plan.ts';
import { noise } from '../../../support/archives.js';
import { minimalDevice } from '../../../support/minimal-device.js';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const LOG = 'a line of a log\n'.repeat(5000);

/** Runs the job on `logs`. `replace` gives methods of the disk, in terms of the real ones. */
async function run(
  box,
  { direction = FORMATS.gz, replace = () => ({}), afterPlanning = () => {}, device } = {},
) {
  const workspace = openWorkspace();
  Object.assign(workspace.disk, replace({ ...workspace.disk }));
  const folder = device
    ? { device: workspace.add(device), path: '/logs' }
    : await workspace.resolve(box.path('logs'));
  const plan = await planCompression(await planWipe(workspace, [folder]), direction);
  afterPlanning();
  const { status, notes, problems } = await runToEnd(
    compressionJob(workspace, plan, { mode: 'simple', isDefaultMode: true }),
  );
  return { status, said: [...notes, ...problems.map(({ cause }) => cause)].join('\n') };
}

/** Another process holds the file until the test ends. */
function hold(path, flags) {
  const descriptor = openSync(path, flags);
  const child = spawn('sleep', ['600'], { stdio: ['ignore', 'ignore', 'ignore', descriptor] });
  onTestFinished(() => child.kill());
  closeSync(descriptor);
  return child;
}

/** Runs `action` between the writing of the results and their verification. */
const afterWriting = (action) => (disk) => ({ flush: async (paths) => action(disk, paths) });

describe('the original stays, and nothing else', () => {
  const corrupting = (change) => (disk) => ({
    write: async (path, content, options) =>
      disk.write(path, contentOf(change(await collect(content))), options),
  });

  test.each([
    [
      'the result holds other bytes',
      () => corrupting(() => gzipSync(LOG.replace('log', 'dog'))),
      /read back differently/,
    ],
    ['the result is short', () => corrupting(() => gzipSync(LOG.slice(0, -1))), /read back differently/],
    ['the result is long', () => corrupting(() => gzipSync(`${LOG}x`)), /read back differently/],
    ['the result is cut off', () => corrupting((bytes) => bytes.subarray(0, -1)), /read back/],
    ['the sync fails', () => afterWriting(() => Promise.reject(new Failure('EIO'))), /Input\/output/],
    ['the job is cancelled', () => afterWriting(() => Promise.reject(cancellation())), /^$/],
    [
      'the mode is not kept',
      () => afterWriting((disk, [path]) => disk.setAttributes(path, { mode: 0o666 })),
      /same mode/,
    ],
    [
      'the owner is not kept',
      () => (disk) => ({
        stat: async (path, options) => ({
          ...(await disk.stat(path, options)),
          ...(path.endsWith('.gz') && { uid: 4321 }),
        }),
      }),
      /its owner/,
    ],
    ['it is touched meanwhile', (path) => afterWriting(() => utimesSync(path, 1, 1)), /changed meanwhile/],
    ['a writer opens it meanwhile', (path) => afterWriting(() => hold(path, 'a')), /open for writing/],
  ])('when %s', async (_, replacing, words) => {
    const box = createSandbox({ 'logs/a.log': LOG });
    expect((await run(box, { replace: replacing(box.path('logs/a.log')) })).said).toMatch(words);
    expect(box.tree()).toEqual({ 'logs/a.log': LOG });
  });

  test.each(['afterPlanning', 'afterWriting'])('when it grows %s', async (when) => {
    const box = createSandbox({ 'logs/a.log': LOG });
    const grow = () => appendFileSync(box.path('logs/a.log'), 'more');
    const options = when === 'afterPlanning' ? { afterPlanning: grow } : { replace: afterWriting(grow) };
    expect((await run(box, options)).said).toMatch('changed meanwhile');
    expect(box.tree()).toEqual({ 'logs/a.log': `${LOG}more` });
  });

  test.each([
    ['is cut off', gzipSync(LOG).subarray(0, -4), /cut off/],
    ['has other bytes after it', Buffer.concat([gzipSync(LOG), Buffer.from('signature')]), /would lose them/],
    ['is not compressed', Buffer.from(LOG), /not compressed with gzip/],
    ['is empty', Buffer.alloc(0), /not compressed with gzip/],
  ])('when what is to be decompressed %s', async (_, bytes, words) => {
    const box = createSandbox({ 'logs/a.gz': bytes });
    expect(await run(box, { direction: 'decompress' })).toEqual({
      status: 'failed',
      said: expect.stringMatching(words),
    });
    expect(box.tree('.', 'hex')).toEqual({ 'logs/a.gz': bytes.toString('hex') });
  });
});

test('leaves alone, and names, what would lose data or win nothing', async () => {
  const tree = {
    written: LOG,
    linked: LOG,
    random: noise(9000),
    empty: '',
    'old.gz': 'x',
    'safe.cdb': LOG,
    nameless: gzipSync(LOG, { level: 0 }),
    link: { link: 'written' },
  };
  const box = createSandbox(
    Object.fromEntries(Object.entries(tree).map(([name, data]) => [`logs/${name}`, data])),
  );
  linkSync(box.path('logs/linked'), box.path('twin'));
  hold(box.path('logs/written'), 'a');
  const before = box.tree();
  const { status, said } = await run(box);
  expect([status, box.tree()]).toEqual(['done', before]);
  for (const words of [
    /open for writing.*written/,
    /hard-linked.*linked/,
    /2 files .would not shrink/,
    /2 files .compressed already/,
    /a vault.*safe.cdb/,
    /regular file.*link/,
  ])
    expect(said).toMatch(words);
});

test('a program that is running is left alone', async () => {
  const box = createSandbox({ 'logs/': '' });
  copyFileSync('/bin/sh', box.path('logs/sh'));
  const child = spawn(box.path('logs/sh'), ['-c', 'echo; read line']);
  onTestFinished(() => child.kill());
  await once(child.stdout, 'data');
  expect((await run(box)).said).toMatch('mapped by a program');
  expect(Object.keys(box.tree())).toEqual(['logs/sh']);
});

test('a program that is reading the file can read on', async () => {
  const box = createSandbox({ 'logs/a.log': LOG });
  const { pid } = hold(box.path('logs/a.log'), 'r');
  expect((await run(box)).said).toMatch('unlinked, not overwritten');
  expect(Object.keys(box.tree())).toEqual(['logs/a.log.gz']);
  expect(readFileSync(`/proc/${pid}/fd/3`, 'utf8')).toBe(LOG);
});

test('works on a device with only the required methods, but not on what has just changed there', async () => {
  const box = createSandbox({ 'logs/old.log': LOG, 'logs/new.log': LOG });
  utimesSync(box.path('logs/old.log'), 1000, 1000);
  const { status, said } = await run(box, { device: minimalDevice(box.root) });
  expect([status, said]).toEqual([
    'done',
    expect.stringMatching(/last 10 minutes.*new.log[\s\S]*Hard links do not show/),
  ]);
  expect(Object.keys(box.tree()).sort()).toEqual(['logs/new.log', 'logs/old.log.gz']);
  expect(String(gunzipSync(readFileSync(box.path('logs/old.log.gz'))))).toBe(LOG);
});
