import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { encodeName } from '../../base/text/names.ts';

export interface SaltedHash {
  readonly salt: Buffer;
  readonly hash: Buffer;
}

// Part of version 1 of the users file: other figures need another version.
const COST = { N: 2 ** 15, r: 8, p: 3, maxmem: 2 ** 26 };
const SALT_BYTES = 16;
const HASH_BYTES = 32;
const NOBODY: SaltedHash = { salt: randomBytes(SALT_BYTES), hash: randomBytes(HASH_BYTES) };

export async function hashPassword(password: string, salt: Buffer = randomBytes(SALT_BYTES)) {
  return new Promise<SaltedHash>((resolve, reject) => {
    scrypt(encodeName(password.normalize('NFC')), salt, HASH_BYTES, COST, (error, hash) =>
      error ? reject(error) : resolve({ salt, hash }),
    );
  });
}

/** Takes as long for an unknown user as for a known one. */
export async function isPassword(password: string, known = NOBODY): Promise<boolean> {
  return timingSafeEqual((await hashPassword(password, known.salt)).hash, known.hash);
}
