import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mayRedirect } from '../../../services/gateway/relay/redirect-rule.ts';
import { ask, enter, mockUpstream, shareSet, tracksOf } from '../../support/gateway.js';

vi.mock('../../../services/gateway/relay/redirect-rule.ts', { spy: true });

const TRACK = '/relay/1/a.mp3';
const form = (fields) => ({ method: 'POST', body: String(new URLSearchParams(fields)) });

async function relayFrom(handler, relay = true) {
  const upstream = await mockUpstream(handler);
  return { upstream, ...(await shareSet([`${upstream.origin}/a.mp3`], { relay })) };
}

test('a listed track is relayed with its range, and no private header crosses', async () => {
  const { get, upstream, playlistUrl, origin } = await relayFrom((_request, response) => {
    const headers = {
      'content-type': 'audio/mpeg; a=1, text/html',
      'content-range': 'bytes 1-3/9',
      'set-cookie': 'id=1',
      refresh: '0',
    };
    response.writeHead(206, headers).end('bcd');
  });
  const [url] = tracksOf((await ask(playlistUrl)).text);
  expect(url).toContain(`${origin}${TRACK}?session=`);
  const answer = await ask(url, {
    headers: { range: 'bytes=1-3', cookie: get.cookie, authorization: 'x', referer: url },
  });
  expect(answer).toMatchObject({
    status: 206,
    text: 'bcd',
    headers: { 'content-range': 'bytes 1-3/9', 'content-type': 'audio/mpeg' },
  });
  expect(Object.keys(answer.headers).filter((name) => /cookie|refresh/.test(name))).toEqual([]);
  expect(upstream.requests[0].url).toBe('/a.mp3');
  expect(Object.keys(upstream.requests[0].headers).sort()).toEqual([
    'connection',
    'host',
    'range',
    'user-agent',
  ]);
});

test('nothing is fetched without --relay, or that the set does not list', async () => {
  const off = await relayFrom(() => {}, false);
  for (const path of [TRACK, '/cookies', '/files/1/a.mp3']) expect((await off.get(path)).status).toBe(404);
  const { get, upstream, set } = await relayFrom(() => {});
  for (const path of [
    '/relay/1/b.mp3',
    '/relay/2/a.mp3',
    `${TRACK}/more`,
    `/relay?url=${upstream.origin}/b`,
  ]) {
    expect((await get(path)).status).toBe(404);
  }
  set.references.edit(() => []);
  expect((await get(TRACK)).status).toBe(404);
  expect([...off.upstream.requests, ...upstream.requests]).toEqual([]);
});

test('each session has a jar of its own, which it can list, edit and empty', async () => {
  const gateway = await relayFrom(({ headers }, response) => {
    if (!headers.cookie)
      response.setHeader('set-cookie', ['id=<b>; HttpOnly', 'alien=1; Domain=other.example']);
    response.end(headers.cookie ?? 'none');
  });
  const { get } = gateway;
  const other = await enter(gateway);
  expect([(await get(TRACK)).text, (await get(TRACK)).text]).toEqual(['none', 'id=<b>']);
  expect((await get('/cookies')).text).toContain('value="&lt;b&gt;"');
  expect((await other('/cookies')).text).toContain('None yet');

  const cookie = { domain: '127.0.0.1', path: '/', name: 'id' };
  expect((await other('/cookies', form({ ...cookie, value: 'x' }))).status).toBe(404);
  expect((await get('/cookies', form({ ...cookie, value: 'a\r\nb' }))).status).toBe(400);
  expect((await get('/cookies', form({ ...cookie, value: 'edited' }))).status).toBe(303);
  expect([(await get(TRACK)).text, (await other(TRACK)).text]).toEqual(['id=edited', 'none']);
  await get('/cookies', form({ ...cookie, delete: '' }));
  expect((await get(TRACK)).text).toBe('none');
});

test('a jar holds the last 100 cookies', async () => {
  const { get } = await relayFrom(({ headers }, response) => {
    response
      .setHeader(
        'set-cookie',
        Array.from({ length: 120 }, (_, n) => `c${n}=1`),
      )
      .end(headers.cookie);
  });
  await get(TRACK);
  const sent = (await get(TRACK)).text.split('; ');
  expect([sent.length, sent[0]]).toEqual([100, 'c20=1']);
});

test('redirects are followed with their cookies, five times at most', async () => {
  let hops = 5;
  const { get } = await relayFrom(({ url, headers }, response) => {
    const hop = Number(url.slice(1)) || 0;
    if (hop === hops) response.end(headers.cookie);
    else response.writeHead(302, { location: `/${hop + 1}`, 'set-cookie': `hop=${hop}` }).end();
  });
  expect((await get(TRACK)).text).toBe('hop=4');
  hops = 6;
  expect(await get(TRACK)).toMatchObject({ status: 502, text: expect.stringContaining('more than 5 times') });
});

test('a redirect that the address rule forbids is not followed', async () => {
  const { get, upstream } = await relayFrom((_request, response) =>
    response.writeHead(302, { location: '/b' }).end(),
  );
  mayRedirect.mockReturnValueOnce(false);
  expect(await get(TRACK)).toMatchObject({ status: 502, text: expect.stringContaining('private address') });
  expect(mayRedirect).toHaveBeenLastCalledWith('127.0.0.1', '127.0.0.1');
  expect(upstream.requests).toHaveLength(1);
});

test.each([
  ['sent a web page', (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>')],
  ['status 401', (response) => response.writeHead(401, { 'www-authenticate': 'Basic' }).end()],
  ['Only http and https', (response) => response.writeHead(302, { location: 'data:,x' }).end()],
  ['could not be reached', (response) => response.destroy()],
])('a remote server that misbehaves: %s', async (words, answer) => {
  const { get } = await relayFrom((_request, response) => answer(response));
  expect(await get(TRACK)).toMatchObject({ status: 502, text: expect.stringContaining(words) });
});

test('an endless stream is let go when the listener leaves', async () => {
  const { get, origin, upstream } = await relayFrom((_request, response) => response.write('sound'));
  const [response] = await once(httpGet(origin + TRACK, { headers: { cookie: get.cookie } }), 'response');
  response.destroy();
  await expect.poll(() => upstream.requests[0].socket.destroyed, { timeout: 30_000 }).toBe(true);
});

test('Max-Age counts from the arrival of a cookie, however often it is used', async () => {
  const cookies = [
    'short=1; Max-Age=60; Expires=Fri, 01 Jan 2100 00:00:00 GMT',
    `long=1; Max-Age=${'9'.repeat(30)}`,
    'gone=1; Max-Age=0',
  ];
  const { get } = await relayFrom(({ headers }, response) => {
    response.setHeader('set-cookie', cookies.splice(0)).end(headers.cookie);
  });
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  await get(TRACK);
  for (const sent of ['short=1; long=1', 'short=1; long=1', 'long=1']) {
    vi.setSystemTime(Date.now() + 25_000);
    expect((await get(TRACK)).text).toBe(sent);
  }
});

test('a HEAD is relayed without its range', async () => {
  const { get, upstream } = await relayFrom((_request, response) => response.end());
  await get(TRACK, { method: 'HEAD', headers: { range: 'bytes=1-' } });
  expect(upstream.requests.map(({ method, headers }) => [method, headers.range])).toEqual([
    ['HEAD', undefined],
  ]);
});
