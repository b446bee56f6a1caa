import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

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
