import { posix } from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import type { MimeNode } from '@zone-eu/mailsplit';
import libmime from 'libmime';

/** Leaves room for a number and an extension within the 255 bytes of a name. */
const MAX_STEM_BYTES = 200;
const MAX_EXTENSION_LENGTH = 10;
const MAX_SUBJECT_BYTES = 100;
const NUMBER_DIGITS = 4;
const EXTENSIONS: Record<string, string> = {
  'text/plain': 'txt',
  'text/html': 'html',
  'image/jpeg': 'jpg',
  'message/rfc822': 'eml',
  'message/delivery-status': 'txt',
  'text/rfc822-headers': 'txt',
};

function shorten(text: string, bytes: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return text.slice(0, read);
}

const printable = (text: string) => text.replace(/[\p{Cc}\p{Cs}]+/gu, ' ').trim();

/** The last name of a path that the sender chose. Empty if nothing usable is left. */
function safeName(claimed: string): string {
  const name = printable(claimed.split(/[/\\]/).at(-1) ?? '');
  if (/^\.*$/.test(name)) return '';
  const extension = posix.extname(name).length <= MAX_EXTENSION_LENGTH ? posix.extname(name) : '';
  return shorten(name.slice(0, name.length - extension.length), MAX_STEM_BYTES) + extension;
}

/** A digest's parts are messages unless they say otherwise. */
export function typeOf({ parentNode, headers, contentType, multipart }: MimeNode): string {
  const inDigest = parentNode && parentNode.multipart === 'digest';
  if (inDigest && headers && !headers.hasHeader('Content-Type')) return 'message/rfc822';
  return multipart || !contentType ? 'text/plain' : contentType;
}

/** Text that the sender wrote, as opposed to a file that they sent. */
export function isBody(node: MimeNode): boolean {
  return !node.filename && node.disposition !== 'attachment' && /^text\/(plain|html)$/.test(typeOf(node));
}

/** By the part's own name, else by the address that a saved web page gives it, else by its type. */
export function nameOfPart(node: MimeNode): string {
  const own = safeName(node.filename || '');
  if (own) return own;
  const type = typeOf(node);
  const extension = `.${Object.hasOwn(EXTENSIONS, type) ? EXTENSIONS[type] : libmime.detectExtension(type)}`;
  if (isBody(node)) return `body${extension}`;
  const address = node.headers ? node.headers.getFirst('Content-Location').replace(/[?#].*/s, '') : '';
  const name = safeName(unescapeUrl(address));
  if (name) return posix.extname(name) ? name : name + extension;
  return (type === 'message/rfc822' ? 'message' : 'part') + extension;
}

export function nameOfMessage(number: number, subject = ''): string {
  const title = shorten(printable(subject).replaceAll('/', '-'), MAX_SUBJECT_BYTES).trim();
  return `${String(number).padStart(NUMBER_DIGITS, '0')} ${title || '(no subject)'}`;
}
