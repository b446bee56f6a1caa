// NIST SP 800-38A.
import { type Cipher, createCipheriv, createDecipheriv, type Decipher } from 'node:crypto';
import { cbcHmac } from './cbc-hmac.ts';
import type { Suite } from './suite.ts';

const run = (cipher: Cipher | Decipher, input: Uint8Array) =>
  Buffer.concat([cipher.update(input), cipher.final()]);

export const AES_256_CBC_HMAC: Suite = {
  name: 'aes-256-cbc-hmac',
  id: 3,
  ...cbcHmac({
    keyBytes: 32,
    blockBytes: 16,
    withKey: (key) => ({
      encrypt: (iv, plain) => run(createCipheriv('aes-256-cbc', key, iv), plain),
      decrypt: (iv, body) => run(createDecipheriv('aes-256-cbc', key, iv), body),
    }),
  }),
};
