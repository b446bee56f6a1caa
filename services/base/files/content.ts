/** A chunk belongs to its receiver: whoever yields it never reuses its memory. */
export type Content = AsyncIterable<Uint8Array>;

export interface ReadOptions {
  readonly start?: number;
  /** Exclusive. */
  readonly end?: number;
  /** A hint from one of many slow readers: give chunks of about this size, and read nothing ahead. */
  readonly chunkBytes?: number;
  /** Fail with `ELOOP` if a symlink was followed anywhere in the path, where the device can tell. */
  readonly refuseLinks?: boolean;
  /** Nobody is there to ask: content that needs a password which has not been given is refused. */
  readonly neverAsks?: boolean;
  /** From the medium itself, past every cache, where that can be done. */
  readonly uncached?: boolean;
  readonly signal?: AbortSignal;
}

export async function* contentOf(...chunks: (Uint8Array | string)[]): Content {
  for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** For content whose size the caller has bounded. */
export async function collect(content: Content): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of content) chunks.push(chunk);
  return Buffer.concat(chunks);
}
