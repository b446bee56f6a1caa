import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { ask, cookieOf, enter, linksOf, shareTree, statusForUser, tracksOf } from '../../support/gateway.js';

afterEach(() => vi.useRealTimers());

test('nothing is served without a session', async () => {
  const { origin, get } = await shareTree({ 'private.txt': 'x' }, { relay: true });
  const cookie = get.cookie.replace(/=.*/, '=0123');
  for (const path of [
    '/',
    '/files/private.txt',
    '/list/playlist.m3u8',
    '/list/listing.xml',
    '/cookies',
    '/none',
  ]) {
    for (const query of ['', '?token=', '?token=0123', '?session=', '?session=0123']) {
      const { status, text, headers } = await ask(origin + path + query, {
        headers: { cookie, accept: 'text/html' },
      });
      expect(status).toBe(403);
      expect(text).not.toMatch(/private|session=/);
      expect(headers).not.toHaveProperty('set-cookie');
    }
  }
});

test('a client that keeps cookies ends at a clean URL, with clean links', async () => {
  const { origin, pageUrl } = await shareTree({ 'a.txt': 'a' });
  const first = await ask(pageUrl);
  expect(first.headers['set-cookie'][0]).toMatch(/^purser-\d+=\w{25}; Path=\/; HttpOnly; SameSite=Strict$/);
  const headers = { cookie: cookieOf(first) };
  expect(await ask(origin + first.headers.location, { headers })).toMatchObject({
    status: 303,
    headers: { location: '/' },
  });
  expect((await ask(`${origin}/`, { headers })).text).not.toMatch(/session=|token=/);
  const again = await ask(pageUrl, { headers });
  expect([again.headers.location, cookieOf(again)]).toEqual(['/', headers.cookie]);
});

test('a client without cookies can follow every link, and shared files never get the session', async () => {
  const html = '<a href="/files/a.mp3">link</a>';
  const { origin, pageUrl } = await shareTree(
    { 'a.mp3': 'a', 'sub/b.html': html, 'sub/c.txt': html },
    { relay: true },
  );
  const links = new Set([(await ask(pageUrl)).headers.location]);
  for (const link of links) {
    const { status, text } = await ask(origin + link);
    expect([link, status]).toEqual([expect.stringMatching(/[?&]session=\w{25}$/), 200]);
    if (link.startsWith('/files/sub/')) expect(text).toBe(html);
    else if (link.startsWith('/zip')) expect(text).not.toContain('session=');
    else for (const found of linksOf(text)) links.add(found);
  }
  expect(links.size).toBeGreaterThan(15);
});

test('a playlist carries the session for any client, and never the token', async () => {
  const { get, playlistUrl } = await shareTree({ 'a.mp3': 'sound' });
  for (const { status, text } of [await ask(playlistUrl), await get('/list/playlist.m3u8')]) {
    expect(status).toBe(200);
    expect(text).not.toContain(new URL(playlistUrl).searchParams.get('token'));
    expect((await ask(tracksOf(text)[0])).text).toBe('sound');
  }
});

test('a session expires, and the token starts another', async () => {
  const gateway = await shareTree({}, { settings: { session_minutes: 10 } });
  vi.setSystemTime(Date.now() + 8 * 60_000);
  expect((await gateway.get('/')).status).toBe(200);
  vi.setSystemTime(Date.now() + 2 * 60_000);
  expect((await gateway.get('/')).status).toBe(403);
  expect((await (await enter(gateway))('/')).status).toBe(200);
});

test('past the limit, the session longest unused ends', async () => {
  const gateway = await shareTree({}, { settings: { max_sessions: 2 } });
  const second = await enter(gateway);
  await gateway.get('/');
  const third = await enter(gateway);
  const answers = await Promise.all([gateway.get, second, third].map((get) => get('/')));
  expect(answers.map(({ status }) => status)).toEqual([200, 403, 200]);
});

test('a player that seeks with the token crowds nobody out', async () => {
  const { get, pageUrl } = await shareTree({ a: 'a' }, { settings: { max_sessions: 2 } });
  for (let seek = 0; seek < 5; seek++) expect((await ask(pageUrl.replace('/?', '/files/a?'))).text).toBe('a');
  expect((await get('/')).status).toBe(200);
});

test.runIf(process.platform === 'linux' && process.getuid() === 0)(
  'a share for its own user refuses the token and the session from any other but root',
  async () => {
    const [own, other] = [65533, 65534];
    const geteuid = vi.spyOn(process, 'geteuid').mockReturnValue(own);
    onTestFinished(() => geteuid.mockRestore());
    expect(await statusForUser(other, (await shareTree({ 'a.mp3': 'a' })).playlistUrl)).toBe(200);
    const { playlistUrl, origin, get } = await shareTree({ 'a.mp3': 'a' }, { ownUserOnly: true });
    for (const url of [playlistUrl, `${origin}/files/a.mp3?session=${get.cookie.split('=')[1]}`]) {
      const statuses = await Promise.all([own, 0, other].map((uid) => statusForUser(uid, url)));
      expect(statuses).toEqual([200, 200, 403]);
    }
  },
);
