import { decodeName, encodeName, hasRawBytes } from './names.ts';

const PLAIN = /^[\w.~/-]*$/;
const LONE_SURROGATE = /\p{Cs}/u;
const escapeByte = (character: string) =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** Percent-encodes every byte of a path but for letters, digits, slashes and `-._~`. */
export function encodePath(path: string): string {
  if (PLAIN.test(path)) return path;
  if (!LONE_SURROGATE.test(path)) return encodeURI(path).replace(/[!#$&'()*+,:;=?@]/g, escapeByte);
  return encodeName(path)
    .toString('latin1')
    .replace(/[^\w.~/-]/g, escapeByte);
}

/** Gives back bytes that are not UTF-8 too. A `%` that starts no escape stays as it is. */
export function decodePath(encoded: string): string {
  if (!encoded.includes('%')) return encoded;
  try {
    if (!hasRawBytes(encoded)) return decodeURIComponent(encoded);
  } catch {
    // It refuses a stray "%" and bytes that are not UTF-8.
  }
  const bytes = encodeName(encoded)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return decodeName(Buffer.from(bytes, 'latin1'));
}
