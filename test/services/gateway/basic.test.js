import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { ask, cookieOf, shareTree, tracksOf } from '../../support/gateway.js';
import { PASSWORD, PROJECT } from '../../support/sandbox.js';

// "guest" and "café", both with PASSWORD, as version 1 of the file has them.
const users_file = join(PROJECT, 'test/fixtures/gateway/users-v1');
const basic = (user, password = PASSWORD) => `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
const as = (...credentials) => ({ headers: { authorization: basic(...credentials) } });

afterEach(() => vi.useRealTimers());

test('each user signs in to one session of their own', async () => {
  const { origin } = await shareTree({ 'a.mp3': 'sound' }, { settings: { users_file } });
  expect(await ask(`${origin}/`)).toMatchObject({
    status: 401,
    text: 'Sign in to see these files.\n',
    headers: { 'www-authenticate': 'Basic realm="Purser", charset="UTF-8"' },
  });
  const guest = await ask(`${origin}/list/playlist.m3u8`, as('guest'));
  expect((await ask(tracksOf(guest.text)[0])).text).toBe('sound');
  expect(cookieOf(await ask(`${origin}/`, as('guest')))).toBe(cookieOf(guest));
  const other = await ask(`${origin}/`, {
    headers: { authorization: basic('cafe\u0301'), cookie: cookieOf(guest) },
  });
  expect(other.status).toBe(200);
  expect(cookieOf(other)).not.toBe(cookieOf(guest));
  for (const wrong of [as('guest', 'wrong'), as('nobody'), { headers: { authorization: 'Basic !' } }]) {
    expect((await ask(`${origin}/`, wrong)).status).toBe(401);
  }
});

test.each([
  [{ status: 407 }, 407, 'proxy-authenticate', 'proxy-authorization'],
  [{ challenge_header: 'X-Ask', credentials_header: 'X-Who' }, 401, 'x-ask', 'x-who'],
])('the challenge follows the settings %o', async (settings, status, challenge, credentials) => {
  const words = { realm: 'The "attic"\r\n♪', message: 'Members <only>' };
  const { origin } = await shareTree({}, { settings: { users_file, ...words, ...settings } });
  const refused = await ask(`${origin}/`, as('guest'));
  expect([refused.status, refused.text]).toEqual([status, 'Members <only>\n']);
  expect(Buffer.from(refused.headers[challenge], 'latin1').toString()).toContain(
    'realm="The \\"attic\\"  ♪"',
  );
  expect((await ask(`${origin}/`, { headers: { [credentials]: basic('guest') } })).status).toBe(200);
});

test('failures are rate-limited, also when sent together, and open sessions go on', async () => {
  const { origin, get } = await shareTree({}, { settings: { users_file } });
  vi.setSystemTime(Date.now());
  const tries = await Promise.all(
    Array.from({ length: 12 }, (_, n) => ask(`${origin}/`, as('guest', `wrong ${n}`))),
  );
  expect(tries.map(({ status }) => status).sort()).toEqual([...Array(5).fill(401), ...Array(7).fill(429)]);
  expect(await ask(`${origin}/`, as('guest'))).toMatchObject({
    status: 429,
    headers: { 'retry-after': '10' },
  });
  expect((await get('/')).status).toBe(200);
  vi.setSystemTime(Date.now() + 10_000);
  expect((await ask(`${origin}/`, as('guest'))).status).toBe(200);
});
