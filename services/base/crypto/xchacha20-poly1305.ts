// draft-irtf-cfrg-xchacha-03. Its nonces are long enough to draw at random. It does not commit to its key.
import { createCipheriv, getCipherInfo } from 'node:crypto';
import { hchacha, xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import type { Suite } from './suite.ts';

export const NONCE_BYTES = 24;
export const TAG_BYTES = 16;

const INNER_CIPHER = 'chacha20-poly1305';
/** From here on OpenSSL is quicker, by far in a process so young that the JavaScript is not yet optimized. */
const WORTH_OPENSSL_BYTES = 1024;
const hasInnerCipher = getCipherInfo(INNER_CIPHER) !== undefined;
const wordsOf = (bytes: Uint8Array) => new Uint32Array(Uint8Array.from(bytes).buffer);
const SIGMA = wordsOf(Buffer.from('expand 32-byte k'));

export function sealMessage(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array, bound?: Uint8Array) {
  if (
    plain.length < WORTH_OPENSSL_BYTES ||
    !hasInnerCipher ||
    key.length !== 32 ||
    nonce.length !== NONCE_BYTES
  )
    return asBuffer(xchacha20poly1305(key, nonce, bound).encrypt(plain));
  // Section 2 of the draft: RFC 8439 under a subkey from the first 16 bytes of the nonce, with the other 8.
  const subkey = wordsOf(key);
  hchacha(SIGMA, subkey, wordsOf(nonce.subarray(0, 16)), subkey);
  const innerNonce = Buffer.concat([Buffer.alloc(4), nonce.subarray(16)]);
  const cipher = createCipheriv(INNER_CIPHER, new Uint8Array(subkey.buffer), innerNonce, {
    authTagLength: TAG_BYTES,
  });
  subkey.fill(0);
  if (bound) cipher.setAAD(bound, { plaintextLength: plain.length });
  return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

/** Undefined unless authentic. */
export function openMessage(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array, bound?: Uint8Array) {
  try {
    return asBuffer(xchacha20poly1305(key, nonce, bound).decrypt(sealed));
  } catch {
    return undefined;
  }
}

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const XCHACHA20_POLY1305: Suite = {
  name: 'xchacha20-poly1305',
  id: 2,
  encrypts: true,
  keyBytes: 32,
  nonceBytes: NONCE_BYTES,
  sealedLength: (plainLength) => plainLength + TAG_BYTES,
  withKey: (key) => ({
    seal: (nonce, plain) => [sealMessage(key, nonce, plain)],
    open: (nonce, sealed) => openMessage(key, nonce, sealed),
  }),
};
