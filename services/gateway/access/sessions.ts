import { digestOf, newSecret } from './secrets.ts';

export interface Session {
  readonly id: string;
  /** Shows that a form came from one of this session's pages. */
  readonly formKey: string;
  /** Who signed in. Empty for the one session that fetches single files with the token. */
  readonly user?: string;
  readonly endsMs: number;
}

export interface Sessions {
  find(id: string | undefined): Session | undefined;
  /** A new session, except that a user keeps the one they have. */
  open(user?: string): Session;
}

/** A session lasts `minutes` from its start (0: for ever). Past `limit`, the one longest unused ends. */
export function createSessions(minutes: number, limit: number): Sessions {
  // Keyed by digest, so that the time of a look-up says nothing about an id. Ordered by last use.
  const sessions = new Map<string, Session>();

  function find(id: string | undefined): Session | undefined {
    const key = digestOf(id ?? '');
    const session = sessions.get(key);
    sessions.delete(key);
    if (!session || session.endsMs <= Date.now()) return undefined;
    sessions.set(key, session);
    return session;
  }

  function makeRoom(): void {
    for (const [key, { endsMs }] of sessions) if (endsMs <= Date.now()) sessions.delete(key);
    const [oldest] = sessions.keys();
    if (oldest && sessions.size >= limit) sessions.delete(oldest);
  }

  function open(user?: string): Session {
    const own = user !== undefined && find([...sessions.values()].find((other) => other.user === user)?.id);
    if (own) return own;
    makeRoom();
    const endsMs = minutes > 0 ? Date.now() + minutes * 60_000 : Infinity;
    const session = { id: newSecret(), formKey: newSecret(), user, endsMs };
    sessions.set(digestOf(session.id), session);
    return session;
  }

  return { find, open };
}
