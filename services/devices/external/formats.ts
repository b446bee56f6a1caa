export interface ExternalFormat {
  readonly label: string;
  /** Follows "This is". */
  readonly description: string;
  /** The better one first. */
  readonly readers: readonly ('bsdtar' | '7z')[];
  /** Its entries have checksums that bsdtar can verify. */
  readonly hasChecksums?: boolean;
  /** It may keep the content of a hard-linked file with the last of its names. */
  readonly isCpio?: boolean;
  /** Matches what `7z i` prints, where 7-Zip can unpack it and not merely list it. */
  readonly codecOf7z?: RegExp;
  /** What a program gets wrong in it. */
  readonly caveats?: { readonly bsdtar?: string; readonly '7z'?: string };
}

const EITHER = ['bsdtar', '7z'] as const;
/** A disc image begins with 16 empty sectors, and each of the next few says what it describes. */
const SECTOR_BYTES = 2048;
const FIRST_DESCRIPTOR = 16;
const DESCRIPTORS = 8;

export const FORMAT_BYTES = (FIRST_DESCRIPTOR + DESCRIPTORS) * SECTOR_BYTES;

export const SELF_EXTRACTOR: ExternalFormat = {
  label: 'self-extractor',
  description: 'a Windows program, perhaps a self-extracting archive',
  readers: ['7z', 'bsdtar'],
  hasChecksums: true,
};

const CPIO: ExternalFormat = { label: 'cpio', description: 'a cpio archive', readers: EITHER, isCpio: true };
const RAR: ExternalFormat = {
  label: 'RAR',
  description: 'a RAR archive',
  readers: ['7z', 'bsdtar'],
  hasChecksums: true,
  codecOf7z: / 4030[35] +Rar[35]/,
};
const UDF: ExternalFormat = { label: 'ISO', description: 'a disc image (UDF)', readers: ['7z'] };
const ISO: ExternalFormat = {
  label: 'ISO',
  description: 'a disc image (ISO 9660)',
  readers: EITHER,
  caveats: {
    '7z': '7z may show its symlinks as empty files. Install libarchive-tools (bsdtar) to get them.',
  },
};

const tarIn = (ending: string, compression: string): ExternalFormat => ({
  label: `tar.${ending}`,
  description: `a tar archive compressed with ${compression}`,
  readers: ['bsdtar'],
});

const BY_MAGIC: readonly (readonly [RegExp, ExternalFormat])[] = [
  [
    /^7z\xbc\xaf\x27\x1c/,
    { label: '7z', description: 'a 7z archive', readers: ['7z', 'bsdtar'], hasChecksums: true },
  ],
  [
    /^Rar!\x1a\x07\0/,
    {
      ...RAR,
      hasChecksums: false,
      caveats: {
        bsdtar:
          'bsdtar does not verify the checksums of this version of RAR. For that, install 7zip and 7zip-rar.',
      },
    },
  ],
  [/^Rar!\x1a\x07/, RAR],
  [/^!<arch>\n/, { label: 'deb', description: 'a Debian package', readers: EITHER }],
  [/^\xed\xab\xee\xdb/, { label: 'rpm', description: 'an RPM package', readers: EITHER, isCpio: true }],
  [/^(07070[127]|\xc7\x71|\x71\xc7)/, CPIO],
  [/^LZIP/, tarIn('lz', 'lzip')],
  [/^\x5d\0\0/, tarIn('lzma', 'LZMA')],
  [/^\x1f\x9d/, tarIn('Z', 'compress')],
  [/^\x89LZO/, tarIn('lzo', 'lzop')],
];

export function formatOf(head: Buffer, name: string): ExternalFormat | undefined {
  const start = head.toString('latin1', 0, 16);
  const known = BY_MAGIC.find(([magic]) => magic.test(start))?.[1];
  if (known) return known;
  const descriptors = Array.from({ length: DESCRIPTORS }, (_, index) => {
    const at = (FIRST_DESCRIPTOR + index) * SECTOR_BYTES;
    return head.toString('latin1', at + 1, at + 6);
  });
  // Beside UDF, the ISO 9660 part may hold nothing but a note that says so.
  if (descriptors.some((mark) => mark.startsWith('NSR0'))) return UDF;
  if (descriptors[0] === 'CD001') return ISO;
  return /\.cpio\.\w+$/i.test(name) ? { ...CPIO, readers: ['bsdtar'] } : undefined;
}
