import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { Failure } from '../../../services/base/errors/failure.ts';
import { filesIn } from '../../../services/gateway/http/multipart.ts';
import { linksOf, multipart, sharePlace, shareSet, shareTree, workspaceWith } from '../../support/gateway.js';
import { createSandbox } from '../../support/sandbox.js';

const upload = true;

test('files arrive in the folder that was posted to, and are announced', async () => {
  const { get, sandbox, workspace } = await shareTree({ 'sub/': '' }, { upload });
  const changes = [];
  workspace.changes.subscribe((_operation, batch) => changes.push(...batch));
  const big = randomBytes(2_000_000);
  const answer = await get(
    '/browse/sub',
    multipart([
      ['日本 #1.bin', big],
      ['empty', ''],
      ['b.txt', 'b'],
    ]),
  );
  expect([answer.status, answer.headers.location]).toEqual([303, '/browse/sub?uploaded=3']);
  expect(readFileSync(sandbox.path('shared/sub/日本 #1.bin')).equals(big)).toBe(true);
  expect(sandbox.tree('shared/sub')).toMatchObject({ empty: '', 'b.txt': 'b' });
  expect(changes.map(({ kind }) => kind)).toEqual(['written', 'written', 'written']);
});

test('nothing is overwritten, not through a link and not in a race', async () => {
  const { get, sandbox } = await shareTree({ old: 'old', link: { link: '../new' } }, { upload });
  expect(
    await get(
      '/',
      multipart([
        ['first', '1'],
        ['old', 'new'],
        ['last', '3'],
      ]),
    ),
  ).toMatchObject({
    status: 409,
    text: '"old" is already here. Rename yours. 1 earlier file arrived.\n',
  });
  expect((await get('/', multipart([['link', 'new']]))).status).toBe(409);
  const race = await Promise.all(['a', 'b', 'c'].map((content) => get('/', multipart([['same', content]]))));
  const statuses = race.map(({ status }) => status);
  expect(statuses.toSorted()).toEqual([303, 409, 409]);
  expect(sandbox.tree()).toEqual({
    'shared/old': 'old',
    'shared/link': { link: '../new' },
    'shared/first': '1',
    'shared/same': 'abc'[statuses.indexOf(303)],
  });
});

test('a name cannot lead out of the folder, or hide', async () => {
  const { get, sandbox } = await shareTree({ out: { link: '..' } }, { upload });
  expect((await get('/', multipart([['../up.txt', 'x']]))).status).toBe(303);
  expect((await get('/browse/out', multipart([['a', 'x']]))).status).toBe(404);
  for (const [name, status] of [
    ['..', 400],
    ['', 400],
    ['.profile', 403],
    ['x'.repeat(256), 400],
  ]) {
    expect((await get('/', multipart([[name, 'x']]))).status, name).toBe(status);
  }
  expect(Object.keys(sandbox.tree()).sort()).toEqual(['shared/out', 'shared/up.txt']);
});

test('the size limit holds with and without a stated length', async () => {
  const { get, sandbox } = await shareTree({}, { upload, settings: { max_upload_bytes: 1000 } });
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
    for (const size of [1001, 1_100_000]) {
      expect((await get('/', multipart([['big', Buffer.alloc(size)]], headers))).status).toBe(413);
    }
  }
  expect((await get('/', multipart([['fits', Buffer.alloc(1000)]]))).status).toBe(303);
  expect(Object.keys(sandbox.tree('shared'))).toEqual(['fits']);
});

test('a malformed or abandoned upload leaves nothing', async () => {
  const { get, sandbox, origin, stop, workspace } = await shareTree({}, { upload });
  const whole = multipart([['a', Buffer.alloc(900_000)]]);
  for (const length of [0, 20, 800_000]) {
    expect((await get('/', { ...whole, body: whole.body.subarray(0, length) })).status).toBe(400);
  }
  expect((await get('/', { ...whole, body: '--edge\r\nno header\r\n\r\nx\r\n--edge--' })).status).toBe(400);
  expect((await get('/', { method: 'POST', body: 'a=1' })).status).toBe(415);

  const stat = vi.spyOn(workspace.disk, 'stat');
  const abandoned = request(origin, { method: 'POST', headers: { ...whole.headers, cookie: get.cookie } });
  abandoned.on('error', () => {}).write(whole.body.subarray(0, 800_000));
  await vi.waitFor(() => expect(stat).toHaveBeenCalledWith(sandbox.path('shared/a')), 30_000);
  abandoned.destroy();
  await stop();
  expect([sandbox.tree('shared'), workspace.warnings]).toEqual([{}, []]);
});

test('a full disk is reported as such', async () => {
  const { get, workspace } = await shareTree({}, { upload });
  vi.spyOn(workspace.disk, 'write').mockRejectedValue(new Failure('ENOSPC'));
  expect(await get('/', multipart([['a', 'a']]))).toMatchObject({
    status: 507,
    text: expect.stringContaining('No space left'),
  });
});

test('a write from another origin is refused', async () => {
  const { get, origin, sandbox } = await shareTree({}, { upload });
  const form = linksOf((await get('/')).text).find((link) => link.includes('form='));
  const post = async (path, from, name) =>
    (await get(path, multipart([[name, '']], { origin: from }))).status;
  expect(await post(form, 'http://foreign.example', 'a')).toBe(403);
  expect(await post('/', 'http://127.0.0.1:1', 'b')).toBe(403);
  expect(await post('/', 'null', 'c')).toBe(403);
  expect(await post(form, 'null', 'form')).toBe(303);
  expect(await post('/', origin, 'own')).toBe(303);
  expect(sandbox.tree('shared')).toEqual({ form: '', own: '' });
});

test('uploads do not start where nothing can be written', async () => {
  await expect(shareSet([], { upload })).rejects.toThrow('Uploads need a folder');
  const workspace = workspaceWith({}, { readOnly: true });
  const place = await workspace.resolve(createSandbox().root);
  await expect(sharePlace(workspace, place, { upload })).rejects.toThrow('--read-only');
});

test('a file keeps the name that it has at the sender', async () => {
  const { get, origin, sandbox } = await shareTree({}, { upload });
  const names = ['q"x.txt', 'b\\c.txt', 'two\\\\', 'end\\', '\\"', 'line\nbreak', '100%25 %5C', 'a"; b'];
  const body = new FormData();
  for (const name of names) body.append('file', new Blob([name]), name);
  await fetch(origin, { method: 'POST', body, headers: { cookie: get.cookie }, redirect: 'manual' });
  expect(sandbox.tree('shared')).toEqual(Object.fromEntries(names.map((name) => [name, name])));
});

test('names and content are the same wherever the body is split', async () => {
  const content = 'x--edge\r\nfilename="a\\b"\r\n\r\n\\';
  const { body, headers } = multipart([
    ['a\\', content],
    ['old\\"style', ''],
  ]);
  for (let size = 1; size <= body.length; size++) {
    const pieces = Array.from({ length: Math.ceil(body.length / size) }, (_, at) =>
      body.subarray(at * size, (at + 1) * size),
    );
    const files = [];
    for await (const file of filesIn(
      Object.assign(Readable.from(pieces), { headers }),
      new AbortController().signal,
    ))
      files.push([file.name, await text(file.content)]);
    expect(files).toEqual([
      ['a\\', content],
      ['old"style', ''],
    ]);
  }
});
