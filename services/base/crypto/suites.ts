import { badUsage } from '../errors/failure.ts';
import { AES_256_GCM } from './aes-256-gcm.ts';
import { AES_256_CBC_HMAC, BLOWFISH_CBC_HMAC } from './cbc-hmac.ts';
import { NONE } from './none.ts';
import type { Suite } from './suite.ts';
import { XCHACHA20_POLY1305 } from './xchacha20-poly1305.ts';

export const DEFAULT_SUITE = AES_256_GCM;
export const SUITES = [AES_256_GCM, XCHACHA20_POLY1305, AES_256_CBC_HMAC, BLOWFISH_CBC_HMAC, NONE];

export function suiteNamed(name: string): Suite {
  const suite = SUITES.find((known) => known.name === name);
  if (suite) return suite;
  throw badUsage(`"${name}" is not a cipher suite. Use one of: ${SUITES.map((s) => s.name).join(', ')}.`);
}
