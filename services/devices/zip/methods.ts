import type { ZipEntry } from './directory.ts';
import { FLAG, METHOD } from './records.ts';

const METHOD_NAMES: Record<number, string> = {
  0: 'none (stored)',
  1: 'Shrink',
  6: 'Implode',
  8: 'Deflate',
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'Zstandard',
  95: 'XZ',
  96: 'JPEG',
  97: 'WavPack',
  98: 'PPMd',
};

export function methodNameOf({ method }: ZipEntry): string {
  return METHOD_NAMES[method] ?? `method ${method}`;
}

export function encryptionOf({ flags, method }: ZipEntry): string | undefined {
  if (method === METHOD.aes) return 'WinZip AES';
  if (flags & FLAG.strongEncryption) return 'PKWARE strong encryption';
  return flags & FLAG.encrypted ? 'ZipCrypto' : undefined;
}

/** Why Purser cannot unpack the entry, if it cannot. */
export function whyUnreadable(entry: ZipEntry): string | undefined {
  const encryption = encryptionOf(entry);
  if (encryption)
    return `This entry is encrypted (${encryption}), and Purser cannot decrypt that. Use 7-Zip.`;
  if (entry.method === METHOD.store || entry.method === METHOD.deflate) return undefined;
  return `This entry is compressed with ${methodNameOf(entry)}, and Purser unpacks only Deflate. Use 7-Zip.`;
}
