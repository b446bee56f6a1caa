import type { Content } from '../../base/files/content.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Reading } from '../archive/catalog.ts';
import { type Children, createTree, type Member } from '../archive/tree.ts';
import { type Envelope, envelopeOf, formatHeaders } from './headers.ts';
import { decodeParts } from './parts.ts';
import type { Fill, Spills } from './spills.ts';

export interface MessageSource {
  readonly location: string;
  open(signal?: AbortSignal): Content;
  warn(message: string): void;
}

/** Measures the parts and keeps none of them: they are decoded again when one is read. */
export async function loadMessage(
  { location, open, warn }: MessageSource,
  { container, signal }: Pick<Reading, 'container' | 'signal'>,
  spills: Spills,
): Promise<{ envelope: Envelope; children: Children }> {
  const { headers, parts, isCutOff } = await decodeParts(open(signal), location);
  if (isCutOff) warn('The message is cut off. What is there is shown, and its last part may be incomplete.');
  const envelope = envelopeOf(headers, container.mtimeMs);
  const statOf = (size: number, type: string): Stat => ({
    kind: 'file',
    size,
    mtimeMs: envelope.mtimeMs,
    details: [...envelope.details, ['MIME type', type]],
  });
  const fill: Fill = (spill, signal) => decodeParts(open(signal), location, spill.write);
  // Parts with one name are usual in mail, so they are numbered without a word.
  const tree = createTree<Member>({ location, laterReplaces: false, warn: () => {} });
  const headerText = formatHeaders(headers);
  tree.add('headers.txt', {
    kind: 'file',
    stat: () => statOf(headerText.length, 'text/plain'),
    read: ({ start, end }) => contentOf(Buffer.from(headerText.subarray(start, end))),
  });
  for (const { name, type, offset, size } of parts) {
    tree.add(name, {
      kind: 'file',
      stat: () => statOf(size, type),
      read: ({ start = 0, end = size, signal }) =>
        spills.read(fill, { start: offset + start, end: offset + Math.min(end, size), signal }),
    });
  }
  return { envelope, children: tree.root.children ?? new Map() };
}
