import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { truncateSync, utimesSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { get as httpGet } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Failure } from '../../../services/base/errors/failure.ts';
import { encodePath } from '../../../services/base/text/percent.ts';
import { AWKWARD_NAMES } from '../../support/files.js';
import { shareTree } from '../../support/gateway.js';

vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  return { ...fs, open: vi.fn(fs.open) };
});

test('a file comes whole, with its type, length and date', async () => {
  const song = randomBytes(3_000_000);
  const { get, sandbox } = await shareTree({ 'song.mp3': song, 'notes.txt': 'é', empty: '' });
  utimesSync(sandbox.path('shared/song.mp3'), 1e9, 1e9);
  const { bytes, headers } = await get('/files/song.mp3');
  expect(bytes.equals(song)).toBe(true);
  expect(headers).toMatchObject({
    'content-type': 'audio/mpeg',
    'content-length': '3000000',
    'last-modified': 'Sun, 09 Sep 2001 01:46:40 GMT',
    'accept-ranges': 'bytes',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
  });
  expect((await get('/files/notes.txt')).headers['content-type']).toBe('text/plain; charset=utf-8');
  expect(await get('/files/empty')).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-type': 'application/octet-stream' },
  });
});

test('HEAD gives the headers and reads nothing', async () => {
  const { get } = await shareTree({ 'a.mp3': 'abcdef' });
  open.mockClear();
  expect(await get('/files/a.mp3', { method: 'HEAD' })).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-length': '6' },
  });
  expect(open).not.toHaveBeenCalled();
});

test('ranges', async () => {
  const { get } = await shareTree({ a: '0123456789' });
  for (const [range, ...expected] of [
    ['bytes=2-4', 206, '234', 'bytes 2-4/10'],
    ['bytes=0-0', 206, '0', 'bytes 0-0/10'],
    ['bytes=7-', 206, '789', 'bytes 7-9/10'],
    ['bytes=-2', 206, '89', 'bytes 8-9/10'],
    ['bytes=-99', 206, '0123456789', 'bytes 0-9/10'],
    ['bytes=8-99999999999999999999', 206, '89', 'bytes 8-9/10'],
    ['bytes=10-', 416, '', 'bytes */10'],
    ['bytes=-0', 416, '', 'bytes */10'],
    ...['bytes=5-2', 'bytes=0-1,4-5', 'bytes=-', 'lines=1-2'].map((bad) => [
      bad,
      200,
      '0123456789',
      undefined,
    ]),
  ]) {
    const { status, text, headers } = await get('/files/a', { headers: { range } });
    expect([status, text, headers['content-range']], range).toEqual(expected);
  }
});

test('conditional requests', async () => {
  const { get, sandbox } = await shareTree({ a: '0123456789' });
  const { etag, 'last-modified': date } = (await get('/files/a')).headers;
  const earlier = new Date(1e12).toUTCString();
  for (const [headers, status] of [
    [{ 'if-none-match': `"other", W/${etag}` }, 304],
    [{ 'if-none-match': '"other"', 'if-modified-since': date }, 200],
    [{ 'if-modified-since': date }, 304],
    [{ 'if-modified-since': earlier }, 200],
    [{ 'if-modified-since': 'soon' }, 200],
    [{ 'if-match': etag }, 200],
    [{ 'if-match': `W/${etag}` }, 412],
    [{ 'if-unmodified-since': earlier }, 412],
    [{ range: 'bytes=1-', 'if-range': etag }, 206],
    [{ range: 'bytes=1-', 'if-range': date }, 206],
    [{ range: 'bytes=1-', 'if-range': '"other"' }, 200],
  ]) {
    expect((await get('/files/a', { headers })).status, JSON.stringify(headers)).toBe(status);
  }
  sandbox.write({ 'shared/a': 'changed' });
  expect((await get('/files/a', { headers: { 'if-none-match': etag } })).text).toBe('changed');
});

test('any name can be fetched, and stays text in the header', async () => {
  const names = [...AWKWARD_NAMES, 'a"\r\nSet-Cookie: b', '%2e%2e', 'back\\slash'];
  const { get } = await shareTree(Object.fromEntries(names.map((name, index) => [name, `${index}`])));
  for (const [index, name] of names.entries()) {
    const { text, headers } = await get(`/files/${encodePath(name)}?download`);
    expect(text).toBe(`${index}`);
    expect(headers['content-disposition']).toMatch(/^attachment; filename\*=UTF-8''[\w.%-]+$/);
  }
});

test('a file that cannot be read gets an error, and the user hears of it', async () => {
  const { get, workspace } = await shareTree({ a: 'text' });
  open.mockRejectedValueOnce(new Failure('EIO', '/where/it/lies'));
  const { status, text } = await get('/files/a');
  expect([status, text]).toEqual([
    500,
    'Input/output error. The disk may be failing: check the system log.\n',
  ]);
  expect(workspace.warnings).toEqual([expect.stringContaining('/where/it/lies')]);
});

async function startBigDownload() {
  const shared = await shareTree({ big: '' });
  truncateSync(shared.sandbox.path('shared/big'), 2 ** 30);
  const [response] = await once(
    httpGet(`${shared.origin}/files/big`, { headers: { cookie: shared.get.cookie } }),
    'response',
  );
  const file = open.mock.settledResults.at(-1).value;
  return { ...shared, file, response };
}

test('a slow client holds the reading back, and one that leaves ends it quietly', async () => {
  const { response, file, get, workspace } = await startBigDownload();
  const read = vi.spyOn(file, 'read');
  for (let turn = 0; turn < 100; turn++) await get('/');
  response.destroy();
  await expect.poll(() => file.fd, { timeout: 30_000 }).toBe(-1);
  expect(read).toHaveBeenCalled();
  expect(read.mock.calls.length).toBeLessThan(200);
  await get('/');
  expect(workspace.warnings).toEqual([]);
});

test('a file that shrinks breaks the connection', async () => {
  const { response, sandbox } = await startBigDownload();
  truncateSync(sandbox.path('shared/big'), 0);
  await expect(buffer(response)).rejects.toThrow('aborted');
});

test('stopping ends the streams that are open', async () => {
  const { response, file, stop } = await startBigDownload();
  response.on('error', () => {});
  expect(await stop()).toBe('stopped');
  expect(file.fd).toBe(-1);
});

test('HEAD ignores a range', async () => {
  const { get } = await shareTree({ a: '0123456789' });
  for (const range of ['bytes=2-4', 'bytes=99-']) {
    const { status, headers } = await get('/files/a', { method: 'HEAD', headers: { range } });
    expect([status, headers['content-length'], headers['content-range']]).toEqual([200, '10', undefined]);
  }
});

test('a file from the future was last modified now', async () => {
  const { get, sandbox } = await shareTree({ a: 'text' });
  const tomorrow = new Date(Date.now() + 86_400_000);
  utimesSync(sandbox.path('shared/a'), tomorrow, tomorrow);
  const { headers } = await get('/files/a');
  expect(headers['last-modified']).toBe(headers.date);
  expect(Date.parse(headers.date)).toBeLessThanOrEqual(Date.now());
});

test('all three forms of a date are in GMT, and anything else is ignored', async () => {
  vi.stubEnv('TZ', 'Asia/Tokyo');
  onTestFinished(() => vi.unstubAllEnvs());
  const { get, sandbox } = await shareTree({ a: 'text' });
  utimesSync(sandbox.path('shared/a'), 1e9, 1e9);
  const statusesFor = async (date) => [
    (await get('/files/a', { headers: { 'if-modified-since': date } })).status,
    (await get('/files/a', { headers: { 'if-unmodified-since': date } })).status,
    (await get('/files/a', { headers: { 'if-range': date, range: 'bytes=1-' } })).status,
  ];
  for (const date of [
    'Sun, 09 Sep 2001 01:46:40 GMT',
    'Sunday, 09-Sep-01 01:46:40 GMT',
    'Sun Sep  9 01:46:40 2001',
  ]) {
    expect(await statusesFor(date), date).toEqual([304, 200, 206]);
    expect(await statusesFor(date.replace(':40', ':39')), date).toEqual([200, 412, 200]);
  }
  expect(await statusesFor('Friday, 31-Dec-99 00:00:00 GMT')).toEqual([200, 412, 200]);
  expect(await statusesFor('Sunday, 01-Jan-68 00:00:00 GMT')).toEqual([304, 200, 200]);
  for (const junk of [
    '1',
    'junk 2099',
    '2001-09-09T01:46:40Z',
    'Sat, 31 Feb 2099 00:00:00 GMT',
    'Sun, 09 Sep 2001 25:00:00 GMT',
    'Sun, 09 Sep 2001 01:46:40 GMT, Sun, 09 Sep 2001 01:46:40 GMT',
  ]) {
    expect(await statusesFor(junk), junk).toEqual([200, 200, 200]);
  }
});
