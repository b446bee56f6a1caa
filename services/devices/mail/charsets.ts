import iconv from 'iconv-lite';
import type { Content } from '../../base/files/content.ts';

/** Text in an unknown charset keeps its bytes. */
export async function* toUtf8(content: Content, charset: string): Content {
  const decoder = decoderFor(charset);
  if (!decoder) return yield* content;
  for await (const chunk of content) yield Buffer.from(decoder.write(Buffer.from(chunk)));
  yield Buffer.from(decoder.end() ?? '');
}

function decoderFor(
  charset: string,
): { write(bytes: Buffer): string; end(): string | undefined } | undefined {
  if (iconv.encodingExists(charset)) return iconv.getDecoder(charset);
  // iconv-lite lacks ISO-2022-JP, in which most Japanese mail was sent.
  try {
    const decoder = new TextDecoder(charset);
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  } catch {
    return undefined;
  }
}
