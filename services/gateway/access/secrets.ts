import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { encodeName } from '../../base/text/names.ts';

/** 128 bits, as 25 letters and digits: a URL with one still fits a line of a terminal. */
export function newSecret(): string {
  return BigInt(`0x${randomBytes(16).toString('hex')}`)
    .toString(36)
    .padStart(25, '0');
}

export function digestOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

/** In constant time, whatever the lengths. */
export function isSameSecret(offered: string, known: string): boolean {
  return timingSafeEqual(Buffer.from(digestOf(offered)), Buffer.from(digestOf(known)));
}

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
