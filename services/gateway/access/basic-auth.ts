// Basic authentication, as in RFC 7617.
import type { IncomingMessage } from 'node:http';
import { decodeName } from '../../base/text/names.ts';
import type { Config } from '../../system/config/config.ts';
import { Rejection } from '../http/reply.ts';
import { digestOf, isPassword, isSameSecret, newSecret } from './secrets.ts';
import type { Users } from './users-file.ts';

export interface Credentials {
  readonly user: string;
  readonly password: string;
}

export interface BasicAuth {
  credentialsOf(request: IncomingMessage): Credentials | undefined;
  /** Rejects with the challenge, or with 429 after too many failures from `client`. */
  verify(credentials: Credentials, client: string): Promise<void>;
  challenge(): Rejection;
}

const HEADERS = {
  401: { challenge: 'www-authenticate', credentials: 'authorization' },
  407: { challenge: 'proxy-authenticate', credentials: 'proxy-authorization' },
};

export function createBasicAuth(users: Users, settings: Config['gateway']): BasicAuth {
  const challengeHeader = (settings.challenge_header ?? HEADERS[settings.status].challenge).toLowerCase();
  const credentialsHeader = (
    settings.credentials_header ?? HEADERS[settings.status].credentials
  ).toLowerCase();
  const throttle = createThrottle();
  // A player sends its password with every seek, and only the first should pay for scrypt.
  const proven = new Map<string, string>();
  const pepper = newSecret();
  let queue: Promise<unknown> = Promise.resolve();

  const challenge = () =>
    new Rejection(settings.status, settings.message, {
      [challengeHeader]: `Basic realm=${quote(settings.realm)}, charset="UTF-8"`,
    });

  async function check({ user, password }: Credentials, client: string): Promise<void> {
    const seconds = throttle.secondsToWait(client);
    if (seconds > 0) {
      const message = `Too many failed sign-ins. Try again in ${seconds} s.`;
      throw new Rejection(429, message, { 'retry-after': String(seconds) });
    }
    const proof = digestOf(pepper + password);
    if (isSameSecret(proof, proven.get(user) ?? '') || (await isPassword(password, users.get(user)))) {
      proven.set(user, proof);
      return;
    }
    throttle.countFailure(client);
    throw challenge();
  }

  return {
    challenge,
    credentialsOf: (request) => parseCredentials(request.headers[credentialsHeader]?.toString() ?? ''),
    verify(credentials, client) {
      // One at a time: guesses sent together must not all slip past the throttle.
      const checked = queue.then(() => check(credentials, client));
      queue = checked.catch(() => {});
      return checked;
    },
  };
}

function parseCredentials(header: string): Credentials | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(header)?.[1];
  if (!encoded) return undefined;
  const [user = '', ...rest] = decodeName(Buffer.from(encoded, 'base64')).split(':');
  return { user: user.normalize('NFC'), password: rest.join(':') };
}

/** Node writes a header's characters as single bytes, so UTF-8 is spelled out here. */
function quote(text: string): string {
  const escaped = text.replace(/\p{Cc}/gu, ' ').replace(/["\\]/g, '\\$&');
  return `"${Buffer.from(escaped).toString('latin1')}"`;
}

const FREE_FAILURES = 5;
const PENALTY_MS = 10_000;
const MAX_CLIENTS = 1024;

export interface Throttle {
  secondsToWait(client: string): number;
  countFailure(client: string): void;
}

/** Allows a client five failures at once, and then one every ten seconds. */
function createThrottle(): Throttle {
  // When all of a client's failures will have been forgiven. Ordered by last failure.
  const clearAt = new Map<string, number>();
  const debtOf = (client: string) => Math.max(0, (clearAt.get(client) ?? 0) - Date.now());
  return {
    secondsToWait: (client) =>
      Math.max(0, Math.ceil((debtOf(client) - (FREE_FAILURES - 1) * PENALTY_MS) / 1000)),
    countFailure(client) {
      const debt = debtOf(client) + PENALTY_MS;
      clearAt.delete(client);
      clearAt.set(client, Date.now() + debt);
      const [oldest] = clearAt.keys();
      if (oldest && clearAt.size > MAX_CLIENTS) clearAt.delete(oldest);
    },
  };
}
