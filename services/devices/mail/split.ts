import type { Transform } from 'node:stream';
import { Splitter } from '@zone-eu/mailsplit';
import type { MimeNode, SplitterChunk } from '@zone-eu/mailsplit/lib/types.js';
import { codeOf, refusal } from '../../errors/failure.ts';
import { formatNumber, formatSize } from '../../text/quantities.ts';
import { pipeThrough } from '../archive/pipe-through.ts';
import type { Content } from '../device.ts';

const MAX_HEADER_BYTES = 1024 * 1024;
const MAX_HEADER_COUNT = 2000;
const MAX_NESTING = 32;
const MAX_PARTS = 10_000;

const pastLimit = (what: string, location: string) =>
  refusal(`This message has ${what}, which is Purser's limit. View it as text instead.`, location);

/** A node for each part, each followed by its raw bytes. Throws past a limit. */
export async function* splitMessage(content: Content, location: string): AsyncIterable<SplitterChunk> {
  const splitter = new Splitter({
    ignoreEmbedded: true,
    maxHeadSize: MAX_HEADER_BYTES,
    maxChildNodes: MAX_PARTS,
  });
  try {
    for await (const chunk of pipeThrough(content, splitter as Transform, weigh)) {
      if (chunk.type === 'node') checkLimits(chunk, location);
      yield chunk;
    }
  } catch (error) {
    if (codeOf(error) !== 'EMAXLEN') throw error;
    const isCount = String(error).includes('child nodes');
    throw pastLimit(
      isCount ? `over ${formatNumber(MAX_PARTS)} parts` : `over ${formatSize(MAX_HEADER_BYTES)} of headers`,
      location,
    );
  }
}

function weigh(chunk: SplitterChunk): number {
  return chunk.type === 'node' ? chunk._headerlen : chunk.value.length;
}

function checkLimits(node: MimeNode, location: string): void {
  if (node.headers && node.headers.getList().length > MAX_HEADER_COUNT) {
    throw pastLimit(`over ${formatNumber(MAX_HEADER_COUNT)} headers`, location);
  }
  let depth = 0;
  for (let parent = node.parentNode; parent; parent = parent.parentNode) depth++;
  if (depth > MAX_NESTING) throw pastLimit(`parts nested over ${MAX_NESTING} deep`, location);
}
