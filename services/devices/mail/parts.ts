import { MimeNode } from '@zone-eu/mailsplit';
import { refusal } from '../../base/errors/failure.ts';
import { asBuffer } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { pipeThrough } from '../../base/files/pipe-through.ts';
import { formatNumber, formatSize } from '../../base/text/quantities.ts';
import { inSmallChunks } from '../archive/source.ts';
import { toUtf8 } from './charsets.ts';
import { type HeaderList, listHeaders } from './headers.ts';
import { isBody, nameOfPart, typeOf } from './names.ts';
import { createSplitter } from './split-multipart.ts';

export const MAX_HEADER_BYTES = 1024 * 1024;
const MAX_HEADER_COUNT = 2000;
const MAX_NESTING = 32;
const MAX_PARTS = 10_000;

interface Measures {
  readonly headerBytes?: number;
  readonly headers?: number;
  readonly depth?: number;
  readonly parts?: number;
}

function excessOf({ headerBytes = 0, headers = 0, depth = 0, parts = 0 }: Measures): string | undefined {
  if (headerBytes > MAX_HEADER_BYTES) return `over ${formatSize(MAX_HEADER_BYTES)} of headers`;
  if (headers > MAX_HEADER_COUNT) return `over ${formatNumber(MAX_HEADER_COUNT)} headers`;
  if (depth > MAX_NESTING) return `parts nested over ${MAX_NESTING} deep`;
  return parts > MAX_PARTS ? `over ${formatNumber(MAX_PARTS)} parts` : undefined;
}

function checkLimits(measures: Measures, location: string): void {
  const excess = excessOf(measures);
  if (excess)
    throw refusal(`This message has ${excess}, which is Purser's limit. View it as text instead.`, location);
}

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
  const splitter = createSplitter(content);
  const parts: Part[] = [];
  const open: MimeNode[] = [];
  const boundaries = () => open.map(({ _boundary }) => String(_boundary));
  let headers: HeaderList | undefined;
  let position = 0;
  let isCutOff = false;

  // A message of one part has no final boundary, but base64 comes in fours.
  async function* checkingLength(base64: Content): Content {
    let length = 0;
    for await (const chunk of base64) {
      length += asBuffer(chunk).toString('latin1').replace(/\s+/g, '').length;
      yield chunk;
    }
    isCutOff ||= length % 4 !== 0;
  }

  async function decodePart(): Promise<void> {
    const head = await splitter.head(boundaries(), MAX_HEADER_BYTES);
    checkLimits({ headerBytes: head.length, depth: open.length }, location);
    const node = parseHead(head, open.at(-1), location);
    headers ??= node.headers ? listHeaders(node.headers) : [];
    isCutOff ||= node.root && head.at(-1) !== NEWLINE;
    const depth = node.multipart && node._boundary ? open.push(node) - 1 : -1;
    const raw = inSmallChunks(splitter.body(boundaries()));
    const isWholeBase64 = open.length === 0 && node.encoding === 'base64';
    const offset = position;
    for await (const bytes of decode(node, isWholeBase64 ? checkingLength(raw) : raw)) {
      position += bytes.length;
      await keep?.(bytes);
    }
    // A multipart's own bytes are its preamble. If no boundary shows, they are kept as text.
    const hasParts = splitter.delimiter?.depth === depth;
    if (!hasParts && (head.length > 0 || position > offset))
      parts.push({ name: nameOfPart(node), type: typeOf(node), offset, size: position - offset });
  }

  try {
    for (let count = 0; ; count++) {
      checkLimits({ parts: count }, location);
      await decodePart();
      while (splitter.delimiter?.isFinal) {
        open.length = splitter.delimiter.depth;
        for await (const _epilogue of splitter.body(boundaries()));
      }
      if (!splitter.delimiter)
        return { headers: headers ?? [], parts, isCutOff: isCutOff || open.length > 0 };
      open.length = splitter.delimiter.depth + 1;
    }
  } finally {
    await splitter.close();
  }
}

function parseHead(head: Buffer, parent: MimeNode | undefined, location: string): MimeNode {
  const node = new MimeNode(parent ?? false);
  node.addHeaderChunk(head);
  node.parseHeaders();
  if (node.headers) checkLimits({ headers: node.headers.getList().length }, location);
  return node;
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
