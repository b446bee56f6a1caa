import type { MimeNode, SplitterChunk } from '@zone-eu/mailsplit/lib/types.js';
import { pipeThrough } from '../archive/pipe-through.ts';
import type { Content } from '../device.ts';
import { toUtf8 } from './charsets.ts';
import { type HeaderList, listHeaders } from './headers.ts';
import { isBody, nameOfPart, typeOf } from './names.ts';
import { splitMessage } from './split.ts';

export interface Part {
  readonly name: string;
  readonly type: string;
  /** Within all that was given to `keep`. */
  readonly offset: number;
  readonly size: number;
}

export interface Message {
  readonly headers: HeaderList;
  readonly parts: readonly Part[];
  readonly isCutOff: boolean;
}

const NEWLINE = 0x0a;

/** Decodes the parts one after the other, however they nest, and hands their bytes to `keep`. */
export async function decodeParts(
  content: Content,
  location: string,
  keep?: (bytes: Uint8Array) => Promise<void>,
): Promise<Message> {
  const chunks = splitMessage(content, location)[Symbol.asyncIterator]();
  const parts: Part[] = [];
  let next = await chunks.next();
  let root: MimeNode | undefined;
  let position = 0;
  let isClosed = false;
  let base64Length = 0;

  /** Up to the next node. A multipart's own bytes are its preamble. */
  async function* rawBytesOf(node: MimeNode): Content {
    for (next = await chunks.next(); !next.done && next.value.type !== 'node'; next = await chunks.next()) {
      const chunk: SplitterChunk = next.value;
      if (chunk.type === 'data' && root?._boundary)
        isClosed ||= chunk.value.includes(`--${root._boundary}--`);
      if (node.root && node.encoding === 'base64')
        base64Length += chunk.value.toString('latin1').replace(/\s+/g, '').length;
      if (chunk.type === 'body' || node.multipart) yield chunk.value;
    }
  }

  try {
    while (!next.done && next.value.type === 'node') {
      const node: MimeNode = next.value;
      root ??= node;
      const offset = position;
      for await (const bytes of decode(node, rawBytesOf(node))) {
        position += bytes.length;
        await keep?.(bytes);
      }
      // A multipart in which no boundary shows is kept as text, or its content would be lost.
      const hasParts = node.multipart && (isClosed || (!next.done && isChildOf(next.value, node)));
      if (!hasParts)
        parts.push({ name: nameOfPart(node), type: typeOf(node), offset, size: position - offset });
    }
  } finally {
    await chunks.return?.();
  }
  if (!root?.headers) return { headers: [], parts, isCutOff: true };
  const endsInHeaders = position === 0 && root.getHeaders().at(-1) !== NEWLINE;
  const isCutOff = root._boundary && root.multipart ? !isClosed : endsInHeaders || base64Length % 4 !== 0;
  return { headers: listHeaders(root.headers), parts, isCutOff };
}

function isChildOf(chunk: SplitterChunk, parent: MimeNode): boolean {
  return chunk.type === 'node' && chunk.parentNode === parent;
}

/** A plain body becomes UTF-8, since nothing in the file would name its charset. All else keeps its bytes. */
function decode(node: MimeNode, raw: Content): Content {
  const isEncoded = !node.multipart && (node.encoding === 'base64' || node.encoding === 'quoted-printable');
  const bytes = isEncoded ? pipeThrough(raw, node.getDecoder()) : raw;
  const { charset } = node;
  const isLegacyText =
    charset && isBody(node) && typeOf(node) === 'text/plain' && !/^(utf-?8|us-ascii)$/i.test(charset);
  return isLegacyText ? toUtf8(bytes, charset) : bytes;
}
