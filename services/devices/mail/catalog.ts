import { type Content, contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Catalog, LoadContext } from '../archive/catalog.ts';
import { type Children, checkEntryCount, createTree, type Member, type TreeNode } from '../archive/tree.ts';
import { type Envelope, envelopeOf, formatHeaders, headerIn } from './headers.ts';
import { findPostmarks, type Postmark, unquote } from './mbox.ts';
import { nameOfMessage } from './names.ts';
import { type MailText, openMailText } from './open-text.ts';
import { decodeParts } from './parts.ts';
import { createPartsCache, type Fill, type PartsCache } from './parts-cache.ts';

const COUNTED_FROM_MESSAGES = 20_000;

export async function loadMail(context: LoadContext): Promise<Catalog> {
  const text = await openMailText(context);
  const cache = createPartsCache();
  const close = () => cache.close().finally(text.source.close);
  try {
    return { root: await (text.isMailbox ? loadMailbox : loadSingle)(text, context, cache), close };
  } catch (error) {
    await close();
    throw error;
  }
}

function folderFor(envelope: Envelope): Member {
  return { kind: 'folder', stat: () => ({ kind: 'folder', size: 0, ...envelope }) };
}

async function loadSingle(
  { source, start }: MailText,
  context: LoadContext,
  cache: PartsCache,
): Promise<TreeNode> {
  const open = (signal?: AbortSignal) => source.read({ start, signal });
  const { envelope, children } = await loadMessage({ ...context, open }, context, cache);
  return { member: folderFor(envelope), children };
}

/** Finds where the messages begin. Each is taken apart only when its folder is opened. */
async function loadMailbox(
  { source, start }: MailText,
  context: LoadContext,
  cache: PartsCache,
): Promise<TreeNode> {
  const children: Children = new Map();
  let previous = { start: 0, end: 0 };
  const batches = () => findPostmarks(source.read({ start, signal: context.signal }));

  // Counting takes a small part of the time and memory that listing would, only to refuse at the end.
  async function checkCount(): Promise<void> {
    let count = 0;
    for await (const { length } of batches()) {
      count += length;
      checkEntryCount(count, context.location, 'messages');
    }
  }

  function add(postmark: Postmark): void {
    const headers = postmark.headers();
    const range = { start: start + postmark.start, end: Infinity };
    previous.end = start + postmark.offset;
    previous = range;
    const name = nameOfMessage(children.size + 1, headerIn(headers, 'Subject'));
    let loading: Promise<Children> | undefined;
    async function load(): Promise<Children> {
      const message = {
        location: `${context.location}/${name}`,
        open: (signal?: AbortSignal) => unquote(source.read({ ...range, signal })),
        warn: (warning: string) => context.warn(`${name}: ${warning}`),
      };
      try {
        return (await loadMessage(message, context, cache)).children;
      } catch (error) {
        loading = undefined;
        throw error;
      }
    }
    const expand = () => {
      loading ??= load();
      return loading;
    };
    children.set(name, {
      member: folderFor(envelopeOf(headers, context.container.mtimeMs)),
      expand,
    });
  }

  for await (const batch of batches()) {
    for (const postmark of batch) {
      if (children.size === COUNTED_FROM_MESSAGES) await checkCount();
      add(postmark);
    }
  }
  return { children };
}

export interface MessageSource {
  readonly location: string;
  open(signal?: AbortSignal): Content;
  warn(message: string): void;
}

/** Measures the parts and keeps none of them: they are decoded again when one is read. */
async function loadMessage(
  { location, open, warn }: MessageSource,
  { container, signal }: Pick<LoadContext, 'container' | 'signal'>,
  cache: PartsCache,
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
        cache.read(fill, { start: offset + start, end: offset + Math.min(end, size), signal }),
    });
  }
  return { envelope, children: tree.root.children ?? new Map() };
}
