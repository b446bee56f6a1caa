import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

/** 128 bits, in hex so that a double click selects all of it. */
export function newSecret(): string {
  return randomBytes(16).toString('hex');
}

export function digestOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

/** In constant time, whatever the lengths. */
export function isSameSecret(offered: string, known: string): boolean {
  return timingSafeEqual(Buffer.from(digestOf(offered)), Buffer.from(digestOf(known)));
}
