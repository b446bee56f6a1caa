import { refusal } from '../../base/errors/failure.ts';
import { type Content, collect } from '../../base/files/content.ts';
import type { LoadContext } from '../archive/catalog.ts';
import { rewindable } from '../archive/rewindable.ts';
import { type Source, sourceOf, withReadAhead } from '../archive/source.ts';
import { toUtf8 } from './charsets.ts';
import { startsWithPostmark } from './mbox.ts';

export interface MailText {
  readonly source: Source;
  /** After a byte-order mark and empty lines. */
  readonly start: number;
  readonly isMailbox: boolean;
}

const HEAD_BYTES = 4096;
const SINGLE_MESSAGE = /\.(eml|mht|mhtml)$/i;

async function* withLineFeeds(content: Content): Content {
  for await (const chunk of content) yield chunk.map((byte) => (byte === 0x0d ? 0x0a : byte));
}

async function sourceFor({ file, container }: LoadContext): Promise<Source> {
  const read = () => file.device.read(file.path);
  const start = (await collect(file.device.read(file.path, { end: HEAD_BYTES }))).toString('latin1');
  if (/^(\xff\xfe|\xfe\xff)/.test(start)) return rewindable(() => toUtf8(read(), 'utf-16'), container.size);
  const isClassicMac = start.slice(0, -1).includes('\r') && !start.includes('\n');
  if (isClassicMac) return rewindable(() => withLineFeeds(read()), container.size);
  return withReadAhead(sourceOf(file, container.size));
}

/** The file as mail software expects it, however an editor has saved it. */
export async function openMailText(context: LoadContext): Promise<MailText> {
  const { file, location } = context;
  const source = await sourceFor(context);
  const whole = (await collect(source.read({ end: HEAD_BYTES }))).toString('latin1');
  const head = whole.replace(/^(\xef\xbb\xbf)?\s*/, '');
  const isSingle = SINGLE_MESSAGE.test(file.path);
  const isMailbox = !isSingle && (head === '' || startsWithPostmark(head));
  if (!isMailbox && !/^(From |[!-9;-~]+[ \t]*:)/.test(head)) {
    await source.close();
    throw refusal('This is not mail: it does not begin with a header. View it as text instead.', location);
  }
  return { source, start: whole.length - head.length, isMailbox };
}
