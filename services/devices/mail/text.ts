import { refusal } from '../../errors/failure.ts';
import type { Reading } from '../archive/catalog.ts';
import { rewindable } from '../archive/rewindable.ts';
import { type Source, sourceOf, withReadAhead } from '../archive/source.ts';
import { collect } from '../content.ts';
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

/** The file as mail software expects it, however an editor has saved it. */
export async function openMailText({ file, container, location }: Reading): Promise<MailText> {
  const mark = (await collect(file.device.read(file.path, { end: 2 }))).toString('hex');
  const source =
    mark === 'fffe' || mark === 'feff'
      ? rewindable(() => toUtf8(file.device.read(file.path), 'utf-16'), container.size)
      : withReadAhead(sourceOf(file, container.size));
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
