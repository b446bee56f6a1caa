import { Cookie, CookieJar } from 'tough-cookie';
import type { Session } from '../access/sessions.ts';

const MAX_COOKIES = 100;
const MAX_COOKIE_LENGTH = 4096;
/** As in browsers. */
const MAX_AGE_SECONDS = 400 * 24 * 3600;

const jars = new WeakMap<Session, CookieJar>();

/** The cookies that remote servers have set for this session. They live in memory and end with it. */
export function jarOf(session: Session): CookieJar {
  const jar = jars.get(session) ?? new CookieJar();
  jars.set(session, jar);
  return jar;
}

/** In the order of their making. Drops those that have expired. */
export async function cookiesIn(jar: CookieJar): Promise<Cookie[]> {
  const all = await jar.store.getAllCookies();
  const expired = all.filter((cookie) => (cookie.expiryTime() ?? Infinity) <= Date.now());
  for (const cookie of expired) await forget(jar, cookie);
  return all.filter((cookie) => !expired.includes(cookie));
}

export function forget(jar: CookieJar, { domain, path, key }: Cookie): Promise<void> {
  return jar.store.removeCookie(domain, path, key);
}

/** Ignores a cookie that is malformed, too long or for another site. A full jar loses its oldest. */
export async function keepCookies(jar: CookieJar, headers: readonly string[], url: URL): Promise<void> {
  for (const header of headers) {
    const cookie = header.length <= MAX_COOKIE_LENGTH && Cookie.parse(header);
    if (cookie) await jar.setCookie(withFixedEnd(cookie), url.href, { ignoreError: true });
  }
  for (const cookie of (await cookiesIn(jar)).slice(0, -MAX_COOKIES)) await forget(jar, cookie);
}

/** tough-cookie counts `Max-Age` from the last use, so a cookie in use would never expire. */
function withFixedEnd(cookie: Cookie): Cookie {
  if (cookie.maxAge === null) return cookie;
  const seconds = Math.min(Number(cookie.maxAge), MAX_AGE_SECONDS);
  cookie.expires = new Date(seconds > 0 ? Date.now() + seconds * 1000 : 0);
  cookie.maxAge = null;
  return cookie;
}
