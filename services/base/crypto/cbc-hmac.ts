// Encrypt, then MAC: CBC with PKCS #7 padding and a random IV, then HMAC-SHA-256 (RFC 2104) over nonce, IV
// and ciphertext. The MAC is checked before anything is decrypted, so the padding is no oracle.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Suite } from './suite.ts';

export interface CbcCipher {
  readonly keyBytes: number;
  readonly blockBytes: number;
  withKey(key: Uint8Array): {
    encrypt(iv: Uint8Array, plain: Uint8Array): Uint8Array;
    decrypt(iv: Uint8Array, body: Uint8Array): Uint8Array;
  };
}

const MAC_BYTES = 32;

/** Its key is the block cipher's, followed by the MAC's. */
export function cbcHmac({ keyBytes, blockBytes, withKey }: CbcCipher): Omit<Suite, 'name' | 'id'> {
  const sealedLength = (length: number) => length - (length % blockBytes) + 2 * blockBytes + MAC_BYTES;
  return {
    encrypts: true,
    keyBytes: keyBytes + MAC_BYTES,
    nonceBytes: 12,
    sealedLength,
    withKey(key) {
      const cbc = withKey(key.subarray(0, keyBytes));
      const mac = (nonce: Uint8Array, iv: Uint8Array, body: Uint8Array) =>
        createHmac('sha256', key.subarray(keyBytes)).update(nonce).update(iv).update(body).digest();
      return {
        seal(nonce, plain) {
          const iv = randomBytes(blockBytes);
          const body = cbc.encrypt(iv, plain);
          return [iv, body, mac(nonce, iv, body)];
        },
        open(nonce, sealed) {
          if (sealed.length < sealedLength(0)) return undefined;
          const iv = sealed.subarray(0, blockBytes);
          const body = sealed.subarray(blockBytes, -MAC_BYTES);
          const isAuthentic = timingSafeEqual(mac(nonce, iv, body), sealed.subarray(-MAC_BYTES));
          return isAuthentic ? cbc.decrypt(iv, body) : undefined;
        },
      };
    },
  };
}
