import type { IncomingMessage } from 'node:http';
import { parse, serialize } from 'hono/utils/cookie';
import type { Config } from '../../system/config/config.ts';
import { Rejection } from '../http/reply.ts';
import { createBasicAuth } from './basic-auth.ts';
import { isSameSecret, newSecret } from './secrets.ts';
import { createSessions, type Session } from './sessions.ts';
import type { Users } from './users-file.ts';

export interface Authentication {
  readonly session: Session;
  /** Whether the request carried the session's cookie. */
  readonly hasCookie: boolean;
  /** A `Set-Cookie` value, for a client that has just proved itself. */
  readonly newCookie?: string;
}

export interface Authenticator {
  readonly token: string;
  /** Finds or starts the request's session, or rejects. */
  authenticate(request: IncomingMessage, path: string, query: URLSearchParams): Promise<Authentication>;
}

const LOCKED = 'This link is incomplete or has expired. Open the address that Purser shows, with its token.';

export function createAuthenticator(users: Users, settings: Config['gateway']): Authenticator {
  const token = newSecret();
  const sessions = createSessions(settings.session_minutes, settings.max_sessions);
  const basic = users.size > 0 ? createBasicAuth(users, settings) : undefined;

  async function authenticate(
    request: IncomingMessage,
    path: string,
    query: URLSearchParams,
  ): Promise<Authentication> {
    // Browsers keep one set of cookies for all ports of a host.
    const cookieName = `purser-${request.socket.localPort}`;
    const remembered = sessions.find(parse(request.headers.cookie ?? '', cookieName)[cookieName]);
    const withCookie = (session: Session): Authentication => ({
      session,
      hasCookie: session === remembered,
      newCookie: serialize(cookieName, session.id, { path: '/', httpOnly: true, sameSite: 'Strict' }),
    });

    if (isSameSecret(query.get('token') ?? '', token)) {
      // A player repeats a file's URL at every seek, which must not crowd out the other sessions.
      if (path.startsWith('/files/')) return { session: remembered ?? sessions.open(''), hasCookie: false };
      return withCookie(remembered ?? sessions.open());
    }
    const session = sessions.find(query.get('session') ?? undefined) ?? remembered;
    const credentials = basic?.credentialsOf(request);
    if (basic && credentials && (!session || (session.user && session.user !== credentials.user))) {
      await basic.verify(credentials, request.socket.remoteAddress ?? '');
      return withCookie(sessions.open(credentials.user));
    }
    if (session) return { session, hasCookie: session === remembered };
    throw basic?.challenge() ?? new Rejection(403, LOCKED);
  }

  return { token, authenticate };
}
