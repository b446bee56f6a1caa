/** A chunk belongs to its receiver: whoever yields it never reuses its memory. */
export type Content = AsyncIterable<Uint8Array>;

export async function* contentOf(...chunks: (Uint8Array | string)[]): Content {
  for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** For content whose size the caller has bounded. */
export async function collect(content: Content): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of content) chunks.push(chunk);
  return Buffer.concat(chunks);
}
