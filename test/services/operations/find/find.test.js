import { execFileSync } from 'node:child_process';
import { existsSync, statSync, utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { findUnder } from '../../../../services/operations/find/find.ts';
import { findJob } from '../../../../services/operations/find/find-job.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const TREE = {
  'logs/old/1.gz': 'x'.repeat(2000),
  'logs/10.gz': 'Refused',
  'logs/9.gz': '',
  '.git/config': 'refused',
  'raw\udcff/note': 'accepted',
  link: { link: 'logs' },
};

async function pathsUnder(start, options) {
  const paths = [];
  const onUnreadable = (location) => paths.push(`unreadable ${location}`);
  for await (const batch of findUnder(start, { onUnreadable, ...options })) {
    paths.push(...batch.map(({ path }) => path.slice(start.path.length).replace(/^\//, '')));
  }
  return paths;
}

describe.each([
  ['the disk', false, {}],
  ['the disk, blocking', false, { mayBlock: true }],
  ['a vault', true, { mayBlock: true }],
])('on %s', (_, isVault, options) => {
  test.each([
    [{}, '.git .git/config logs logs/old logs/old/1.gz logs/9.gz logs/10.gz raw\udcff raw\udcff/note link'],
    [{ names: ['*.GZ', 'note'] }, 'logs/old/1.gz logs/9.gz logs/10.gz raw\udcff/note'],
    [{ names: ['*.GZ', 'note'], matchCase: true }, 'raw\udcff/note'],
    [{ type: 'file', excludes: ['old', '.*', '9*'] }, 'logs/10.gz raw\udcff/note'],
    [{ type: 'folder' }, '.git logs logs/old raw\udcff'],
    [{ type: 'link' }, 'link'],
    [{ depth: 1 }, '.git logs raw\udcff link'],
    [{ depth: 2, names: ['*.gz'] }, 'logs/9.gz logs/10.gz'],
    [{ larger: 7, smaller: 2000 }, 'raw\udcff/note'],
    [{ smaller: 1 }, 'logs/9.gz'],
    [{ contains: 'refused' }, '.git/config logs/10.gz'],
    [{ contains: 'e', larger: 7 }, 'raw\udcff/note'],
    [{ oneFileSystem: true, names: ['1*'] }, 'logs/old/1.gz logs/10.gz'],
  ])('%j', async (rules, expected) => {
    const sandbox = createSandbox(isVault ? {} : TREE);
    const location = isVault ? `${await makeVault(sandbox.path('safe.cdb'), TREE)}/` : sandbox.root;
    const paths = await pathsUnder(await openWorkspace().resolve(location), { rules, ...options });
    expect(paths.join(' ')).toBe(expected);
  });
});

async function onDisk(tree) {
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace();
  return { sandbox, workspace, start: await workspace.resolve(sandbox.root) };
}

test('ages go by the time of last modification', async () => {
  const { sandbox, start } = await onDisk({ old: '', middle: '', new: '' });
  utimesSync(sandbox.path('old'), 9000, 1000);
  utimesSync(sandbox.path('middle'), 1, 2000);
  expect(await pathsUnder(start, { rules: { beforeMs: 2e6 } })).toEqual(['old']);
  expect(await pathsUnder(start, { rules: { afterMs: 1e6, beforeMs: 3e6 } })).toEqual(['middle']);
});

test('a search of content opens no FIFO and follows no link', async () => {
  const { sandbox, start } = await onDisk({ file: 'text', link: { link: 'file' }, loop: { link: '.' } });
  execFileSync('mkfifo', [sandbox.path('pipe')]);
  expect(await pathsUnder(start, { rules: { contains: 'text' } })).toEqual(['file']);
});

test('a text is found in short and long files alike, and compressed ones are counted', async () => {
  const hay = '.'.repeat(300_000);
  const { start } = await onDisk({ a: 'hit', b: `${hay}hit`, c: hay, d: '', 'e.TGZ': '', 'f.zst': '' });
  for (const withStats of [false, true]) {
    let compressed = 0;
    const options = { rules: { contains: 'hit' }, withStats, onCompressed: () => compressed++ };
    expect(await pathsUnder(start, options)).toEqual(['a', 'b']);
    expect(compressed).toBe(2);
  }
});

test('a file that another rule refuses is not read', async () => {
  const { sandbox, start } = await onDisk({ 'a.log': 'hit', 'a.log.old': 'hay' });
  utimesSync(sandbox.path('a.log.old'), 1000, 2000);
  for (const rule of [{ names: ['*.log'] }, { excludes: ['*.old'] }, { afterMs: 3e6 }])
    expect(await pathsUnder(start, { rules: { contains: 'hit', ...rule } })).toEqual(['a.log']);
  expect(statSync(sandbox.path('a.log.old')).atimeMs).toBe(1e6);
});

test('many files keep their order through the workers', async () => {
  const names = Array.from({ length: 2500 }, (_, index) => `${index}.log`);
  const { start } = await onDisk(Object.fromEntries(names.map((name, at) => [name, at % 3 ? '' : 'hit'])));
  const expected = names.filter((_, index) => index % 3 === 0);
  expect(await pathsUnder(start, { rules: { contains: 'hit' } })).toEqual(expected);
  expect(await pathsUnder(start, { rules: { larger: 0 }, mayBlock: true })).toEqual(expected);
});

test.runIf(existsSync('/proc/self'))('/proc is entered only as the starting point', async () => {
  const { disk } = openWorkspace();
  const others = (await disk.list('/')).map(({ name }) => name).filter((name) => name !== 'proc');
  const fromRoot = { rules: { depth: 2, excludes: others }, mayBlock: true };
  expect(await pathsUnder({ device: disk, path: '/' }, fromRoot)).toEqual(['proc']);
  const self = { rules: { depth: 1, names: ['self'] } };
  expect(await pathsUnder({ device: disk, path: '/proc' }, self)).toEqual(['self']);
  const { start } = await onDisk({ 'proc/a': '' });
  expect(await pathsUnder(start, { mayBlock: true })).toEqual(['proc', 'proc/a']);
});

test('results can be used as they come, and stay when the search is stopped', async () => {
  const { workspace, start } = await onDisk({ 'a/1': '', 'b/2': '', 'b/c/3': '' });
  const results = createResultSet(workspace, 'results');
  const abort = new AbortController();
  const names = () => results.references.all().map(({ name }) => name);
  const list = async (path) => {
    if (path.endsWith('/c')) {
      await expect.poll(names, { timeout: 30_000 }).toEqual(['a', '1', 'b']);
      abort.abort();
    }
    return workspace.disk.list(path);
  };
  const folder = { ...start, device: { ...workspace.disk, list, walk: undefined } };
  const control = { signal: abort.signal, progress: { files: 0 }, checkpoint() {} };
  await expect(findJob('Find', [{ folder }], undefined, results).run(control)).rejects.toThrow(/abort/);
  expect(names()).toEqual(['a', '1', 'b']);
});

test('a search of a result set gives a subset, and a scope that is gone is reported', async () => {
  const { sandbox, workspace, start } = await onDisk(TREE);
  const [all, subset] = ['all', 'subset'].map((title) => createResultSet(workspace, title));
  await runToEnd(findJob('Find', [{ folder: start }], undefined, all));
  const scopes = [
    { folder: { ...start, path: sandbox.path('gone') } },
    { folder: { device: all, path: '/' } },
  ];
  const task = await runToEnd(findJob('Find', scopes, { contains: 'refused' }, subset));
  expect(subset.references.all().map(({ path }) => path)).toEqual(
    ['.git/config', 'logs/10.gz'].map(sandbox.path),
  );
  expect(task.problems).toHaveLength(1);
});
