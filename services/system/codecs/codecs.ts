// The one table of compression formats. It imports no code, so asking it costs no start-up time.
import type { Content } from '../../base/files/content.ts';

export interface Codec {
  /** Also the name of the system's program for it. */
  readonly name: 'gzip' | 'xz' | 'zstd' | 'bzip2' | 'lz4';
  /** Without the dot. */
  readonly ending: string;
  /** Short forms of `tar.ENDING`. */
  readonly tarEndings: readonly string[];
  /** Matches the first `MAGIC_BYTES`, read as Latin-1. */
  readonly magic: RegExp;
  /** The Debian package that holds the program. */
  readonly package: string;
}

/** Reads a compressed file from an offset. Only the recovery of damaged data reads a second time. */
export type ReadFrom = (start?: number) => Content;

export interface DecompressOptions {
  /** For errors. */
  readonly location?: string;
  /** Bytes after the end of the compressed data are an error, where otherwise they may be passed over. */
  readonly isStrict?: boolean;
}

export const MAGIC_BYTES = 10;

export const CODECS = {
  gzip: { name: 'gzip', ending: 'gz', tarEndings: ['tgz'], magic: /^\x1f\x8b\x08/, package: 'gzip' },
  xz: { name: 'xz', ending: 'xz', tarEndings: ['txz'], magic: /^\xfd7zXZ\0/, package: 'xz-utils' },
  // pzstd begins with a frame that decoders skip.
  zstd: {
    name: 'zstd',
    ending: 'zst',
    tarEndings: ['tzst'],
    magic: /^(\x28\xb5\x2f\xfd|[P-_]\*M\x18)/,
    package: 'zstd',
  },
  // The magic alone is plain text, so the mark of the first block, or of the end, must follow it.
  bzip2: {
    name: 'bzip2',
    ending: 'bz2',
    tarEndings: ['tbz2', 'tbz', 'tb2'],
    magic: /^BZh[1-9](1AY&SY|\x17rE8P\x90)/,
    package: 'bzip2',
  },
  lz4: { name: 'lz4', ending: 'lz4', tarEndings: ['tlz4'], magic: /^(\x04"M|\x02!L)\x18/, package: 'lz4' },
} as const satisfies Record<Codec['name'], Codec>;

const ALL: readonly Codec[] = Object.values(CODECS);
const BY_ENDING = new Map(
  ALL.flatMap((codec) => [codec.ending, ...codec.tarEndings].map((ending) => [ending, codec])),
);

/** With their dots, in lower case. */
export const COMPRESSED_ENDINGS = Array.from(BY_ENDING.keys(), (ending) => `.${ending}`);

/** Every ending of a tar archive, as alternatives of a regular expression. */
export const TAR_ENDINGS = [
  'tar',
  ...ALL.flatMap(({ ending, tarEndings }) => [`tar\\.${ending}`, ...tarEndings]),
].join('|');

export function codecOfHead(head: Buffer): Codec | undefined {
  const start = head.toString('latin1', 0, MAGIC_BYTES);
  return ALL.find(({ magic }) => magic.test(start));
}

export function codecOfName(name: string): Codec | undefined {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? BY_ENDING.get(name.slice(dot + 1).toLowerCase()) : undefined;
}

/** `a.log` for `a.log.gz`, and `a.tar` for `a.tgz`. */
export function decompressedName(name: string, codec: Codec): string {
  const dot = name.lastIndexOf('.');
  return name.slice(0, dot) + (name.slice(dot + 1).toLowerCase() === codec.ending ? '' : '.tar');
}
