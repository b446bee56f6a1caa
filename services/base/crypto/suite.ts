/** A suite with its key. No nonce may be used for two different messages. */
export interface Cipher {
  /** The sealed message in parts, which spares large ones a copy. */
  seal(nonce: Uint8Array, plain: Uint8Array): Uint8Array[];
  /** Undefined unless authentic. The result shares no memory with `sealed`. */
  open(nonce: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
}

export interface Suite {
  readonly name: string;
  /** Stands for the suite in a vault's header. */
  readonly id: number;
  readonly encrypts: boolean;
  /** All its work is done by Node's OpenSSL. */
  readonly isNative?: boolean;
  /** What to tell whoever chooses it. */
  readonly warning?: string;
  readonly keyBytes: number;
  readonly nonceBytes: number;
  sealedLength(plainLength: number): number;
  withKey(key: Uint8Array): Cipher;
}
