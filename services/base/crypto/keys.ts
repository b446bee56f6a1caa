import { createHash, hkdfSync, randomBytes, scrypt } from 'node:crypto';
import { refusal } from '../errors/failure.ts';
import { encodeName } from '../text/names.ts';

export const KEY_BYTES = 32;
const MIN_PASSWORD_BYTES = 8;

export interface ScryptCost {
  readonly logN: number;
  readonly r: number;
  readonly p: number;
}

export const SCRYPT_COST: ScryptCost = { logN: 17, r: 8, p: 1 };

/** At most 1 GiB and 32 times the usual work: a stored cost is not to be trusted. */
export function isBearableCost({ logN, r, p }: ScryptCost): boolean {
  return logN >= 10 && logN <= 20 && r === 8 && p >= 1 && p <= 4;
}

const bytesOf = (password: string) => encodeName(password.normalize('NFC'));

export function checkNewPassword(password: string): void {
  if (bytesOf(password).length >= MIN_PASSWORD_BYTES) return;
  throw refusal(`The password is too short. Use at least ${MIN_PASSWORD_BYTES} characters.`);
}

/** scrypt, RFC 7914. */
export function keyFromPassword(password: string, salt: Buffer, { logN, r, p }: ScryptCost): Promise<Buffer> {
  const options = { N: 2 ** logN, r, p, maxmem: 256 * r * 2 ** logN };
  return new Promise((resolve, reject) =>
    scrypt(bytesOf(password), salt, KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );
}

/** HKDF-SHA-256, RFC 5869. Only for a secret that is random already. */
export function keyFromSecret(secret: Buffer, purpose: string, salt: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, salt, purpose, KEY_BYTES));
}

const POOL_BYTES = 4096;
let pool = Buffer.alloc(0);

/** Drawn in bulk, since each draw has a high fixed cost. The pool keeps no key that it has handed out. */
export function randomKey(length: number): Buffer {
  if (pool.length < length) pool = randomBytes(POOL_BYTES);
  const key = Buffer.from(pool.subarray(0, length));
  pool = pool.fill(0, 0, length).subarray(length);
  return key;
}

export function sha256(bytes: Uint8Array): Buffer {
  return createHash('sha256').update(bytes).digest();
}
