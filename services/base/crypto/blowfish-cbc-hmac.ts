// Schneier's Blowfish with a 128-bit key. Its 64-bit blocks begin to collide within some gigabytes under
// one key (Sweet32), and a collision gives away plaintext.
import { Blowfish } from 'egoroof-blowfish';
import { cbcHmac } from './cbc-hmac.ts';
import type { Suite } from './suite.ts';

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
