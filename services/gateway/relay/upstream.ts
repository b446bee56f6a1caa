import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import {
  type IncomingMessage,
  type OutgoingHttpHeaders,
  request as overHttp,
  type RequestOptions,
} from 'node:http';
import { request as overHttps } from 'node:https';
import type { CookieJar } from 'tough-cookie';
import { withoutBrackets } from '../http/addresses.ts';
import { Rejection } from '../http/reply.ts';
import { keepCookies } from './cookie-jars.ts';
import { mayRedirect } from './redirect-rule.ts';

const MAX_REDIRECTS = 5;
const ANSWER_TIMEOUT_MS = 30_000;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Fetch {
  readonly method: string | undefined;
  readonly headers: OutgoingHttpHeaders;
  readonly jar: CookieJar;
  readonly signal: AbortSignal;
}

/** Follows redirects, and keeps the cookies of every step. */
export async function fetchUpstream(
  listed: string,
  { jar, headers, ...options }: Fetch,
): Promise<IncomingMessage> {
  let url = webUrl(listed);
  let from: string | undefined;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const addresses = await addressesOf(url, from);
    const cookie = await jar.getCookieString(url.href);
    const answer = await ask(url, addresses, {
      ...options,
      headers: cookie ? { ...headers, cookie } : headers,
    });
    from = answer.socket.remoteAddress ?? '';
    await keepCookies(jar, answer.headers['set-cookie'] ?? [], url);
    const { location } = answer.headers;
    if (!location || !REDIRECTS.includes(answer.statusCode ?? 0)) return answer;
    answer.destroy();
    url = webUrl(location, url);
  }
  throw new Rejection(502, `The remote server redirected more than ${MAX_REDIRECTS} times.`);
}

function webUrl(text: string, base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new Rejection(502, 'Only http and https addresses are relayed.');
}

/** The listed address may be anywhere, since the user chose it. Where a server points is not their choice. */
async function addressesOf(url: URL, from: string | undefined): Promise<LookupAddress[]> {
  const addresses = await lookup(withoutBrackets(url.hostname), { all: true });
  if (from === undefined || addresses.every(({ address }) => mayRedirect(from, address))) return addresses;
  throw new Rejection(502, 'The remote server redirected to a private address, which is never followed.');
}

/** Connects to the addresses that were checked. A second look-up could give others. */
function ask(url: URL, addresses: LookupAddress[], options: RequestOptions): Promise<IncomingMessage> {
  const pinned: RequestOptions & { autoSelectFamily: boolean } = {
    ...options,
    agent: false,
    autoSelectFamily: true,
    lookup: (_name, _options, done) => done(null, addresses),
  };
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? overHttps : overHttp)(url, pinned, resolve);
    const giveUp = () => request.destroy(new Rejection(504, 'The remote server did not answer in time.'));
    const timer = setTimeout(giveUp, ANSWER_TIMEOUT_MS);
    const stopTimer = () => clearTimeout(timer);
    request.on('error', reject).on('response', stopTimer).on('close', stopTimer).end();
  });
}
