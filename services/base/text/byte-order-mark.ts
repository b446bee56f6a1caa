export type MarkedEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** The encoding that a byte-order mark at the start of `bytes` announces. */
export function markedEncodingOf(bytes: Uint8Array): MarkedEncoding | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 'utf-8' : undefined;
}

/** The text after the mark of a file that was saved as UTF-16. Undefined for any other file. */
export function decodeMarkedUtf16(bytes: Buffer): string | undefined {
  const encoding = bytes.length % 2 === 0 && markedEncodingOf(bytes);
  if (encoding === 'utf-16le') return bytes.toString('utf16le', 2);
  return encoding === 'utf-16be' ? Buffer.from(bytes).swap16().toString('utf16le', 2) : undefined;
}
