import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Failure } from '../../../../services/base/errors/failure.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { wipeAbandonedFolders } from '../../../../services/devices/disk/private-folder.ts';
import { helpersFor } from '../../../../services/viewing/helpers/choose-program.ts';
import { helperJob } from '../../../../services/viewing/helpers/helper-job.ts';
import { parseTemplate } from '../../../../services/viewing/helpers/template.ts';
import { removeTree } from '../../../support/files.js';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const system = vi.hoisted(() => ({ hasMemoryFolder: true }));
vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  const statfs = (path) => (system.hasMemoryFolder ? fs.statfs(path) : Promise.resolve({ type: 0xef53 }));
  return { ...fs, statfs };
});

afterEach(() => {
  system.hasMemoryFolder = true;
});

// Notes what it was given, then does what its first argument says.
const RECORDER = `
const fs = require('fs'), { dirname } = require('path');
const [report, action, ...args] = process.argv.slice(2);
const path = action === 'stdin' ? 0 : args[0].startsWith('file:') ? new URL(args[0]) : args[0];
const seen = { args, cwd: process.cwd() };
if (action !== 'nothing') seen.content = fs.readFileSync(path, 'utf8');
if (action === 'read' && typeof path === 'string') seen.modes = [dirname(path), path].map((p) => fs.statSync(p).mode & 0o777);
fs.writeFileSync(report, JSON.stringify(seen));
if (action === 'append') fs.appendFileSync(path, '+edit');
if (action === 'replace') {
  fs.writeFileSync(path + '~', 'backup');
  fs.writeFileSync(path + '.new', 'replaced');
  fs.renameSync(path + '.new', path);
}
if (action === 'delete') fs.unlinkSync(path);
if (action === 'fail') process.exit(3);
`;

function setUp(tree, workspaceOptions) {
  const sandbox = createSandbox(tree);
  // Not in afterEach, which runs before the kept folders of this home are looked for and removed.
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const variable of ['HOME', 'TMPDIR']) vi.stubEnv(variable, sandbox.env[variable]);
  for (const variable of ['XDG_STATE_HOME', 'XDG_RUNTIME_DIR']) vi.stubEnv(variable, '');
  const [script, report] = ['recorder.cjs', 'report'].map((name) => `${sandbox.home}/${name}`);
  writeFileSync(script, RECORDER);
  const workspace = openWorkspace(workspaceOptions);
  const host = {
    workspace,
    handOver: (work) => work(),
    showFailure: async () => {},
    mayUseDisk: async () => true,
  };
  const quoted = [process.execPath, script, report]
    .map((word) => `"${word.replaceAll('@', '@@')}"`)
    .join(' ');

  async function run(action, file, { input = 'path', writes = false, answers, command, ...overrides } = {}) {
    const helper = { template: parseTemplate(command ?? `${quoted} ${action}`), input, writes };
    const place = typeof file === 'string' ? { device: workspace.disk, path: sandbox.path(file) } : file;
    const task = await runToEnd(helperJob({ ...host, ...overrides }, helper, [place].flat()), answers);
    const seen = existsSync(report) ? JSON.parse(readFileSync(report, 'utf8')) : undefined;
    if (seen?.cwd.includes('/purser-') && !seen.cwd.startsWith(sandbox.root))
      onTestFinished(async () => (await wipeAbandonedFolders()).kept.forEach(removeTree));
    return { task, seen, cause: task.problems[0]?.cause };
  }

  /** A file on a device that other programs cannot reach. */
  function contained(name, overrides) {
    const device = { ...createDisk(), handle: '/box', hostPath: undefined, confidential: true, ...overrides };
    return { device: workspace.add(device), path: sandbox.path(name) };
  }
  return { sandbox, workspace, run, contained };
}

const keptEdit = (cause) => readFileSync(/kept as (\S+?)[,.] /.exec(cause)[1], 'utf8');

test('helpers are chosen by name, by type, or by both', () => {
  const helpers = [{ name: '*.PNG' }, { mime: 'image/*' }, { name: 'a*', mime: 'text/plain' }, { mime: '*' }];
  const chosen = (name) => helpersFor(helpers, name).map((helper) => helpers.indexOf(helper));
  expect(['a.png', 'b.jpg', 'a.txt', 'b.txt', 'a'].map(chosen)).toEqual([
    [0, 1, 3],
    [1, 3],
    [2, 3],
    [3],
    [3],
  ]);
});

describe('a file on a disk', () => {
  const NAME = '-rf "a" $(b); @ #?%\n.txt';

  test('is one absolute argument, a URL, or standard input', async () => {
    const { run, sandbox } = setUp({ [NAME]: 'text' });
    const expected = { args: [sandbox.path(NAME)], cwd: sandbox.root, content: 'text' };
    expect((await run('read', NAME)).seen).toMatchObject(expected);
    expect(fileURLToPath((await run('read', NAME, { input: 'url' })).seen.args[0])).toBe(sandbox.path(NAME));
    expect((await run('stdin', NAME, { input: 'stdin' })).seen).toMatchObject({ args: [], content: 'text' });
  });

  test('is reached through the gateway by a helper that asks for that', async () => {
    const { run } = setUp({ a: '' });
    const shareUrl = async ({ path }) => `http://127.0.0.1:1/${basename(path)}`;
    expect((await run('nothing', 'a', { input: 'gateway', shareUrl })).seen.args).toEqual([
      'http://127.0.0.1:1/a',
    ]);
  });

  test.each([
    ['append', 'caf\udce9.txt', 'old+edit'],
    ['replace', 'caf\udce9.txt', 'replaced'],
    ['append', 'caf\udce9/a.txt', 'old+edit'],
  ])('takes an edit (%s) under the name %j, which is not UTF-8', async (action, name, expected) => {
    const { run, sandbox } = setUp({ [name]: 'old' });
    const { task, seen } = await run(action, name, { writes: true });
    expect([task.status, sandbox.tree()[name]]).toEqual(['done', expected]);
    expect(seen.args[0]).toMatch(/\.txt$/);
    expect(existsSync(/.*\/purser-[^/]*/.exec(seen.args[0])[0])).toBe(false);
  });

  test('is not edited under --read-only', async () => {
    const { run, sandbox } = setUp({ a: 'old' }, { readOnly: true });
    expect((await run('append', 'a', { writes: true })).cause).toMatch('--read-only');
    expect(sandbox.tree()).toEqual({ a: 'old' });
  });

  test('gets a clear word when the program is missing or fails, or it is no file', async () => {
    const { run, sandbox, workspace } = setUp({ a: '', 'folder/': '' });
    symlinkSync('/dev/null', sandbox.path('device'));
    expect((await run('', 'a', { command: 'no-such-viewer' })).cause).toMatch(
      '"no-such-viewer" was not found',
    );
    expect((await run('read', 'device')).cause).toMatch('never opens those');
    expect((await run('read', 'folder')).cause).toMatch('Is a folder');
    await run('fail', 'a');
    expect(workspace.warnings).toEqual([expect.stringMatching('ended with status 3')]);
  });
});

describe('a file in a container', () => {
  test('is lent as a private read-only copy under its own name, which is wiped', async () => {
    const { run, contained } = setUp({ 'a.txt': 'secret' });
    const { seen } = await run('read', contained('a.txt'));
    expect(seen).toMatchObject({ content: 'secret', modes: [0o700, 0o400] });
    expect([basename(seen.args[0]), existsSync(dirname(seen.args[0]))]).toEqual(['a.txt', false]);
  });

  test('is piped to standard input, also to a program that does not read it', async () => {
    const { run, contained } = setUp({ a: 'x'.repeat(2e6) });
    const file = contained('a');
    expect((await run('stdin', file, { input: 'stdin' })).seen.content).toHaveLength(2e6);
    expect((await run('nothing @', file, { input: 'stdin' })).task.status).toBe('done');
  });

  test.each([
    ['append', true, 'old+edit', 1],
    ['replace', true, 'replaced', 1],
    ['read', true, 'old', 0],
    ['delete', true, 'old', 0],
    ['replace', false, 'old', 0],
  ])('after "%s" by a helper with writes = %s holds %j', async (action, writes, expected, announced) => {
    const { run, contained, sandbox, workspace } = setUp({ a: 'old' });
    const listener = vi.fn();
    workspace.changes.subscribe(listener);
    const { task, seen } = await run(action, contained('a'), { writes });
    expect([task.status, sandbox.tree(), existsSync(seen.cwd)]).toEqual(['done', { a: expected }, false]);
    expect(listener).toHaveBeenCalledTimes(announced);
  });

  test('whose write-back fails keeps the edit, also past the next start', async () => {
    const { run, contained, sandbox } = setUp({ a: 'old' });
    const write = () => Promise.reject(new Failure('ENOSPC'));
    const { cause } = await run('append', contained('a', { write }), { writes: true });
    expect(cause).toMatch('No space left');
    expect((await wipeAbandonedFolders()).kept).toHaveLength(1);
    expect([keptEdit(cause), sandbox.tree()]).toEqual(['old+edit', { a: 'old' }]);
  });

  test('whose write-back works at the second try leaves nothing behind', async () => {
    const { run, contained, sandbox } = setUp({ a: 'old' });
    const write = vi.fn(createDisk().write).mockRejectedValueOnce(new Failure('ENOSPC'));
    await run('append', contained('a', { write }), {
      writes: true,
      answers: { problem: async () => 'retry' },
    });
    expect([sandbox.tree(), await wipeAbandonedFolders()]).toEqual([
      { a: 'old+edit' },
      { wiped: 0, kept: [] },
    ]);
  });

  test('that changed during the edit is not overwritten', async () => {
    const { run, contained, sandbox } = setUp({ a: 'old' });
    const handOver = (work) => work().finally(() => sandbox.write({ a: 'theirs' }));
    const { cause } = await run('append', contained('a'), { writes: true, handOver });
    expect([keptEdit(cause), sandbox.tree()]).toEqual(['old+edit', { a: 'theirs' }]);
  });

  test('that changed within the same whole second, to the same size, is not overwritten', async () => {
    const { run, contained, sandbox } = setUp({ a: 'old' });
    const setTime = () => utimesSync(sandbox.path('a'), 1e9, 1e9);
    setTime();
    await run('append', contained('a'), { writes: true });
    setTime();
    const handOver = (work) => work().finally(() => setTime(sandbox.write({ a: 'by other' })));
    const { cause } = await run('append', contained('a'), { writes: true, handOver });
    expect([keptEdit(cause), sandbox.tree()]).toEqual(['old+edit+edit', { a: 'by other' }]);
  });

  test('goes from a vault to a disk only with consent', async () => {
    const { run, contained, sandbox } = setUp({ a: 'secret' });
    system.hasMemoryFolder = false;
    const mayUseDisk = vi.fn(async () => false);
    const refused = await run('read', contained('a'), { mayUseDisk });
    expect([refused.task.status, refused.seen]).toEqual(['cancelled', undefined]);
    expect(mayUseDisk).toHaveBeenCalledWith(sandbox.env.TMPDIR);
    expect(dirname((await run('read', contained('a'))).seen.cwd)).toBe(sandbox.env.TMPDIR);
    expect((await run('read', contained('a', { confidential: false }), { mayUseDisk })).task.status).toBe(
      'done',
    );
  });
});

test('a private folder is wiped at a start only once its process is gone, and links are not followed', async () => {
  const { run, contained, sandbox } = setUp({ a: 'mine' });
  system.hasMemoryFolder = false;
  const prefix = /^.*\/purser-\w+-/.exec((await run('read', contained('a'))).seen.cwd)[0];
  const other = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
  onTestFinished(() => other.kill());
  const status = `/proc/${other.pid}/stat`;
  const started = existsSync(status) ? readFileSync(status, 'latin1').split(') ')[1].split(' ')[19] : 0;
  const folder = `${prefix}${other.pid}-${started}-abcdef`;
  mkdirSync(folder);
  writeFileSync(`${folder}/copy`, 'secret', { mode: 0o400 });
  symlinkSync(sandbox.root, `${folder}/link`);
  symlinkSync(sandbox.root, `${prefix}${other.pid}-${started}-planted`);

  expect((await wipeAbandonedFolders()).wiped).toBe(0);
  other.kill('SIGKILL');
  await once(other, 'exit');
  expect((await wipeAbandonedFolders()).wiped).toBe(1);
  expect([existsSync(folder), sandbox.tree()]).toEqual([false, { a: 'mine' }]);
});
