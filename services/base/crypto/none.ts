// Plain bytes, then Adler-32 (RFC 1950) over key, nonce and bytes. It notices accidents, never an attacker.
// The key is no secret: it only tells one file's chunks from another's.
import type { Suite } from './suite.ts';

const CHECKSUM_BYTES = 4;
const MODULUS = 65521;
// The sums stay small integers for this many bytes.
const STRIDE = 2048;

function adler32(...parts: Uint8Array[]): Buffer {
  let low = 1;
  let high = 0;
  for (const part of parts) {
    for (let at = 0; at < part.length; ) {
      for (const stop = Math.min(part.length, at + STRIDE); at < stop; at++) {
        low += part[at] ?? 0;
        high += low;
      }
      low %= MODULUS;
      high %= MODULUS;
    }
  }
  return Buffer.of(high >> 8, high, low >> 8, low);
}

export const NONE: Suite = {
  name: 'none',
  id: 5,
  encrypts: false,
  warning: 'This vault is not encrypted: whoever can read the file can read what is in it.',
  keyBytes: 16,
  nonceBytes: 12,
  sealedLength: (plainLength) => plainLength + CHECKSUM_BYTES,
  withKey: (key) => ({
    seal: (nonce, plain) => [plain, adler32(key, nonce, plain)],
    open(nonce, sealed) {
      const plain = sealed.subarray(0, -CHECKSUM_BYTES);
      return adler32(key, nonce, plain).equals(sealed.subarray(-CHECKSUM_BYTES))
        ? Buffer.from(plain)
        : undefined;
    },
  }),
};
