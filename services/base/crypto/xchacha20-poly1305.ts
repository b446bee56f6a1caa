// draft-irtf-cfrg-xchacha-03. Its nonces are long enough to draw at random. It does not commit to its key.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import type { Suite } from './suite.ts';

export const NONCE_BYTES = 24;
export const TAG_BYTES = 16;

export function sealMessage(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array, bound?: Uint8Array) {
  return asBuffer(xchacha20poly1305(key, nonce, bound).encrypt(plain));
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
