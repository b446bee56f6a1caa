import { execFileSync } from 'node:child_process';
import { renameSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isOwnHost } from '../../../services/gateway/access/host.ts';
import {
  ask,
  rowsOf,
  sharePlace,
  shareSet,
  shareTree,
  tracksOf,
  workspaceWith,
} from '../../support/gateway.js';
import { createSandbox } from '../../support/sandbox.js';

const OUTSIDE = { '../secret.txt': 'SECRET', '../shared-not/secret.txt': 'SECRET', 'sub/a.txt': 'a' };

test('no spelling of a path leaves the share', async () => {
  const { get, sandbox } = await shareTree(OUTSIDE);
  const paths = [
    '../secret.txt',
    'sub/../../secret.txt',
    '%2e%2e/secret.txt',
    '.%2E/secret.txt',
    '..%2fsecret.txt',
    'sub%2F..%2F..%2Fsecret.txt',
    '..%5csecret.txt',
    '%252e%252e/secret.txt',
    '%c0%ae%c0%ae/secret.txt',
    'sub/a.txt%00',
    'sub%2fa.txt',
    '../shared-not/secret.txt',
    sandbox.path('secret.txt'),
    '%',
  ];
  for (const section of ['files', 'browse', 'play', 'list', 'relay', 'tags', 'cover', 'zip']) {
    for (const path of paths) expect((await get(`/${section}/${path}`)).status, path).toBe(404);
  }
});

test('a symlink counts only where it stays inside', async () => {
  const { get } = await shareTree({
    ...OUTSIDE,
    inside: { link: 'sub/a.txt' },
    'sub/up': { link: '..' },
    out: { link: '../secret.txt' },
    sibling: { link: '../shared-not' },
    loop: { link: 'loop' },
    broken: { link: 'nowhere' },
  });
  expect((await get('/files/sub/up/inside')).text).toBe('a');
  for (const path of ['out', 'sibling/secret.txt', 'loop', 'broken']) {
    expect((await get(`/files/${path}`)).status, path).toBe(404);
  }
  expect(rowsOf((await get('/')).text)).toEqual(['/browse/sub', '/browse/inside']);
  expect(tracksOf((await get('/list/playlist.m3u8')).text)).toHaveLength(2);
});

test.runIf(process.platform === 'linux')(
  'a folder swapped for a link after the check is not read',
  async () => {
    const { get, sandbox, workspace } = await shareTree({ ...OUTSIDE, 'sub/secret.txt': 'public' });
    const { stat } = workspace.disk;
    workspace.disk.stat = (path) =>
      stat(path).finally(() => {
        renameSync(sandbox.path('shared/sub'), sandbox.path('shared/old'));
        symlinkSync('../shared-not', sandbox.path('shared/sub'));
      });
    expect((await get('/files/sub/secret.txt')).status).toBe(404);
  },
);

test('nor is it on a device that cannot tell which file it has opened', async () => {
  const { get, sandbox, workspace } = await shareTree({ ...OUTSIDE, 'sub/secret.txt': 'public' });
  const { read } = workspace.disk;
  workspace.disk.read = (path) => {
    renameSync(sandbox.path('shared/sub'), sandbox.path('shared/old'));
    symlinkSync('../shared-not', sandbox.path('shared/sub'));
    return read(path);
  };
  expect((await get('/files/sub/secret.txt')).status).toBe(404);
});

test('hidden names are shared only on request', async () => {
  const tree = { '.env': 'key', '.git/config': 'git', alias: { link: '.env' } };
  const { get } = await shareTree(tree);
  for (const path of ['.env', '.git/config', 'alias']) expect((await get(`/files/${path}`)).status).toBe(404);
  expect(rowsOf((await get('/')).text)).toEqual([]);
  expect((await (await shareTree(tree, { hidden: true })).get('/files/.git/config')).text).toBe('git');
});

test('a pipe is neither listed nor opened', async () => {
  const { get, sandbox } = await shareTree({});
  execFileSync('mkfifo', [sandbox.path('shared/pipe')]);
  expect((await get('/files/pipe')).status).toBe(404);
  expect(rowsOf((await get('/')).text)).toEqual([]);
});

test('a result set shares its entries and what lies under them, and no neighbour', async () => {
  const sandbox = createSandbox({
    'a.txt': 'a',
    'secret.txt': 'SECRET',
    'album/b.txt': 'b',
    'album/out': { link: '../secret.txt' },
    out: { link: 'secret.txt' },
    twin: { link: 'a.txt' },
  });
  const { get, set } = await shareSet(['a.txt', 'album', 'out', 'twin'].map(sandbox.path));
  expect((await get('/files/1/a.txt')).text).toBe('a');
  expect((await get('/files/2/album/b.txt')).text).toBe('b');
  expect((await get('/files/4/twin')).text).toBe('a');
  for (const path of ['1/secret.txt', '1', '2/album/out', '2/album/../secret.txt', '3/out', '9/a.txt']) {
    expect((await get(`/files/${path}`)).status, path).toBe(404);
  }
  set.references.edit((all) => all.slice(1).toReversed());
  expect((await get('/files/1/a.txt')).status).toBe(404);
  expect((await get('/files/2/album/b.txt')).text).toBe('b');
});

test("a link in a set does not reach a listed folder's hidden files", async () => {
  const sandbox = createSandbox({ 'album/.env': 'SECRET', alias: { link: 'album/.env' } });
  const { get } = await shareSet(['album', 'alias'].map(sandbox.path));
  expect((await get('/files/2/alias')).status).toBe(404);
});

test("a set's entries may lie under a link, but not under one that is made or changed later", async () => {
  const sandbox = createSandbox({
    'real/a': 'a',
    'plain/a': 'a',
    'private/a': 'SECRET',
    via: { link: 'real' },
  });
  const { get } = await shareSet(['via/a', 'plain/a', 'later/a'].map(sandbox.path));
  expect((await get('/files/1/a')).text).toBe('a');
  for (const name of ['via', 'plain']) renameSync(sandbox.path(name), sandbox.path(`${name}.old`));
  for (const name of ['via', 'plain', 'later']) symlinkSync('private', sandbox.path(name));
  for (const id of [1, 2, 3]) expect((await get(`/files/${id}/a`)).status).toBe(404);
});

test('one file is shared without its folder', async () => {
  const sandbox = createSandbox({ 'a.txt': 'a', 'secret.txt': 'SECRET' });
  const workspace = workspaceWith();
  const { get, fileUrl } = await sharePlace(workspace, await workspace.resolve(sandbox.path('a.txt')));
  expect((await ask(fileUrl)).text).toBe('a');
  expect(rowsOf((await get('/')).text)).toEqual(['/browse/a.txt']);
  expect((await get('/files/secret.txt')).status).toBe(404);
});

test('nothing can be changed without --upload', async () => {
  const { get, sandbox } = await shareTree({ a: 'a' });
  for (const method of ['POST', 'PUT', 'DELETE', 'PATCH', 'MOVE']) {
    for (const path of ['/', '/files/a']) expect((await get(path, { method })).status).toBe(405);
  }
  expect(sandbox.tree('shared')).toEqual({ a: 'a' });
});

test('a foreign Host is refused even with a session, and a tunnel may use any port', async () => {
  const { get } = await shareTree({ a: 'a' });
  for (const host of [
    'foreign.example',
    'localhost.foreign.example',
    'a@localhost',
    '127.0.0.1:1/"',
    '192.0.2.1',
  ]) {
    expect((await get('/files/a', { headers: { host } })).status, host).toBe(403);
  }
  const { text } = await get('/list/playlist.m3u8', { headers: { host: 'localhost:9000' } });
  expect(tracksOf(text)[0]).toMatch(/^http:\/\/localhost:9000\/files\/a\?session=/);
});

test('beyond loopback, addresses and the given name pass as Host', () => {
  const binding = { host: 'media.example', address: '192.0.2.7', port: 80 };
  const hosts = ['Media.example:80', '192.0.2.7', '[2001:db8::1]:80', 'foreign.example'];
  expect(hosts.map((host) => isOwnHost(host, binding))).toEqual([true, true, true, false]);
});

test('headers are limited in size and number', async () => {
  const { get } = await shareTree({});
  const many = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`x-${n}`, '1']));
  expect((await get('/', { headers: many(50) })).status).toBe(200);
  expect((await get('/', { headers: many(70) })).status).toBe(431);
  expect((await get('/', { headers: { 'x-long': 'x'.repeat(17_000) } })).status).toBe(431);
});

test('whatever could run a script is sandboxed, however its path is spelled', async () => {
  const page = '<a href="/">top</a><script>alert(1)</script>';
  const names = ['a.html', 'a.svg', 'a.xhtml', 'a.xml', 'a.HTM'];
  const { get } = await shareTree(Object.fromEntries([...names, 'a.mp3'].map((name) => [name, page])));
  for (const path of [...names.map((name) => `/files/${name}`), '/%66iles/a.html']) {
    const { headers, text } = await get(path);
    expect(headers['content-security-policy'], path).toMatch(/^sandbox; .*script-src 'none'/);
    expect(text).toBe(page);
  }
  expect((await get('/files/a.mp3')).headers).not.toHaveProperty('content-security-policy');
});
