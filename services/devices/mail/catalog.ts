import { refusal } from '../../base/errors/failure.ts';
import { formatNumber } from '../../base/text/quantities.ts';
import type { Catalog, Reading } from '../archive/catalog.ts';
import { type Children, MAX_ENTRIES, type Member, type TreeNode } from '../archive/tree.ts';
import { type Envelope, envelopeOf, headerIn } from './headers.ts';
import { findPostmarks, unquote } from './mbox.ts';
import { loadMessage } from './message.ts';
import { nameOfMessage } from './names.ts';
import { createSpills, type Spills } from './spills.ts';
import { type MailText, openMailText } from './text.ts';

export async function loadMail(reading: Reading): Promise<Catalog> {
  const text = await openMailText(reading);
  const spills = createSpills();
  const close = () => spills.close().finally(text.source.close);
  try {
    return { root: await (text.isMailbox ? loadMailbox : loadSingle)(text, reading, spills), close };
  } catch (error) {
    await close();
    throw error;
  }
}

function folderFor(envelope: Envelope): Member {
  return { kind: 'folder', stat: () => ({ kind: 'folder', size: 0, ...envelope }) };
}

async function loadSingle({ source, start }: MailText, reading: Reading, spills: Spills): Promise<TreeNode> {
  const open = (signal?: AbortSignal) => source.read({ start, signal });
  const { envelope, children } = await loadMessage({ ...reading, open }, reading, spills);
  return { member: folderFor(envelope), children };
}

/** Finds where the messages begin. Each is taken apart only when its folder is opened. */
async function loadMailbox({ source, start }: MailText, reading: Reading, spills: Spills): Promise<TreeNode> {
  const children: Children = new Map();
  let previous = { start: 0, end: 0 };
  for await (const postmark of findPostmarks(source.read({ start, signal: reading.signal }))) {
    if (children.size === MAX_ENTRIES) {
      throw refusal(
        `It has over ${formatNumber(MAX_ENTRIES)} messages, which is Purser's limit.`,
        reading.location,
      );
    }
    const range = { start: start + postmark.start, end: Infinity };
    previous.end = start + postmark.offset;
    previous = range;
    const name = nameOfMessage(children.size + 1, headerIn(postmark.headers, 'Subject'));
    let loading: Promise<Children> | undefined;
    async function load(): Promise<Children> {
      const message = {
        location: `${reading.location}/${name}`,
        open: (signal?: AbortSignal) => unquote(source.read({ ...range, signal })),
        warn: (warning: string) => reading.warn(`${name}: ${warning}`),
      };
      try {
        return (await loadMessage(message, reading, spills)).children;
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
      member: folderFor(envelopeOf(postmark.headers, reading.container.mtimeMs)),
      expand,
    });
  }
  return { children };
}
