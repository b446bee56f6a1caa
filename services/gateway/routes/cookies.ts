import type { IncomingMessage } from 'node:http';
import { collect } from '../../base/files/content.ts';
import { notShared, Rejection, type Reply, redirect } from '../http/reply.ts';
import { cookiesPage } from '../pages/cookies.ts';
import { cookiesIn, forget, jarOf } from '../relay/cookie-jars.ts';
import type { RequestContext } from '../request-context.ts';

const MAX_FORM_BYTES = 32 * 1024;

export async function showCookies(context: RequestContext): Promise<Reply> {
  if (!context.relay) throw notShared();
  return cookiesPage(context, await cookiesIn(jarOf(context.session)));
}

/** The form names a cookie by `domain`, `path` and `name`, and has either `delete` or a new `value`. */
export async function changeCookie({ relay, request, session }: RequestContext): Promise<Reply> {
  if (!relay) throw notShared();
  const form = await readForm(request);
  const jar = jarOf(session);
  const cookie = (await cookiesIn(jar)).find(
    ({ domain, path, key }) =>
      domain === form.get('domain') && path === form.get('path') && key === form.get('name'),
  );
  if (!cookie) throw new Rejection(404, 'There is no such cookie. It may have expired.');
  const value = form.get('value');
  if (form.has('delete')) await forget(jar, cookie);
  else if (value !== null && /^[ -:<-~]{0,4096}$/.test(value)) {
    cookie.value = value;
    await jar.store.putCookie(cookie);
  } else
    throw new Rejection(
      400,
      'A cookie value is up to 4,096 printable ASCII characters, without a semicolon.',
    );
  return redirect('/cookies');
}

async function readForm(request: IncomingMessage): Promise<URLSearchParams> {
  if (!(Number(request.headers['content-length']) <= MAX_FORM_BYTES)) {
    throw new Rejection(413, 'A form must state its length, and be at most 32 KiB.');
  }
  return new URLSearchParams((await collect(request)).toString());
}
