// Encrypt, then MAC: CBC with PKCS #7 padding and a random IV, then HMAC-SHA-256 (RFC 2104) over nonce, IV
// and ciphertext. The MAC is checked before anything is decrypted, so the padding is no oracle.
import type { Cipher, Decipher } from 'node:crypto';
import { createCipheriv, createDecipheriv, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { Blowfish } from 'egoroof-blowfish';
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
function cbcHmac({ keyBytes, blockBytes, withKey }: CbcCipher): Omit<Suite, 'name' | 'id'> {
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

// NIST SP 800-38A.

const run = (cipher: Cipher | Decipher, input: Uint8Array) =>
  Buffer.concat([cipher.update(input), cipher.final()]);

export const AES_256_CBC_HMAC: Suite = {
  name: 'aes-256-cbc-hmac',
  id: 3,
  isNative: true,
  ...cbcHmac({
    keyBytes: 32,
    blockBytes: 16,
    withKey: (key) => ({
      encrypt: (iv, plain) => run(createCipheriv('aes-256-cbc', key, iv), plain),
      decrypt: (iv, body) => run(createDecipheriv('aes-256-cbc', key, iv), body),
    }),
  }),
};

// Schneier's Blowfish with a 128-bit key. Its 64-bit blocks begin to collide within some gigabytes under
// one key (Sweet32), and a collision gives away plaintext.

export const BLOWFISH_CBC_HMAC: Suite = {
  name: 'blowfish-cbc-hmac',
  id: 4,
  warning:
    'Blowfish is a legacy cipher: slow, and unsafe for files of a gigabyte or more. Prefer aes-256-gcm.',
  ...cbcHmac({
    keyBytes: 16,
    blockBytes: 8,
    withKey(key) {
      const blowfish = new Blowfish(key, Blowfish.MODE.CBC, Blowfish.PADDING.PKCS5);
      return {
        encrypt(iv, plain) {
          blowfish.setIv(iv);
          return blowfish.encode(plain);
        },
        decrypt(iv, body) {
          blowfish.setIv(iv);
          return blowfish.decode(body, Blowfish.TYPE.UINT8_ARRAY);
        },
      };
    },
  }),
};
