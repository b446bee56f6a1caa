import type { ZipEntry } from './directory.ts';
import { FLAG, METHOD } from './records.ts';

const METHOD_NAMES: Record<number, string> = {
  0: 'none (stored)',
  1: 'Shrink',
  2: 'Reduce',
  3: 'Reduce',
  4: 'Reduce',
  5: 'Reduce',
  6: 'Implode',
  8: 'Deflate',
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  20: 'Zstandard',
  93: 'Zstandard',
  95: 'XZ',
  96: 'JPEG',
  97: 'WavPack',
  98: 'PPMd',
};

export function methodNameOf({ method }: ZipEntry): string {
  return METHOD_NAMES[method] ?? `method ${method}`;
}

export function encryptionOf({ flags, method, aes }: ZipEntry): string | undefined {
  if (aes || method === METHOD.aes) return 'WinZip AES';
  if (flags & FLAG.strongEncryption) return 'PKWARE strong encryption';
  return flags & FLAG.encrypted ? 'ZipCrypto' : undefined;
}

/** Why Purser cannot unpack the entry, if it cannot. */
export function whyUnreadable(entry: ZipEntry): string | undefined {
  if (entry.method === METHOD.aes || (!entry.aes && entry.flags & FLAG.strongEncryption)) {
    return `This entry is encrypted (${encryptionOf(entry)}) in a way that Purser cannot decrypt. Use 7-Zip.`;
  }
  if (Object.values(METHOD).includes(entry.method)) return undefined;
  return `This entry is compressed with ${methodNameOf(entry)}, which Purser cannot unpack. Use 7-Zip.`;
}
