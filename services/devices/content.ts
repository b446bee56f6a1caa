import type { Content } from './device.ts';

export async function* contentOf(...chunks: (Uint8Array | string)[]): Content {
  for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** For content whose size the caller has bounded. */
export async function collect(content: Content): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of content) chunks.push(chunk);
  return Buffer.concat(chunks);
}
