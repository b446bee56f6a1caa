// NIST SP 800-38D. A repeated nonce gives away the authentication key, so no key outlives one file version.
import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { Suite } from './suite.ts';

const TAG_BYTES = 16;
const OPTIONS = { authTagLength: TAG_BYTES };

export const AES_256_GCM: Suite = {
  name: 'aes-256-gcm',
  id: 1,
  encrypts: true,
  isNative: true,
  keyBytes: 32,
  nonceBytes: 12,
  sealedLength: (plainLength) => plainLength + TAG_BYTES,
  withKey: (key) => ({
    seal(nonce, plain) {
      const cipher = createCipheriv('aes-256-gcm', key, nonce, OPTIONS);
      const body = cipher.update(plain);
      cipher.final();
      return [body, cipher.getAuthTag()];
    },
    open(nonce, sealed) {
      if (sealed.length < TAG_BYTES) return undefined;
      const decipher = createDecipheriv('aes-256-gcm', key, nonce, OPTIONS);
      decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
      const plain = decipher.update(sealed.subarray(0, -TAG_BYTES));
      try {
        decipher.final();
        return plain;
      } catch {
        return undefined;
      }
    },
  }),
};
