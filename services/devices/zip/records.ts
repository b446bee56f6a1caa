// The constants of PKWARE's APPNOTE.TXT that reader and writer share.

export const SIGNATURE = {
  local: 0x04034b50,
  descriptor: 0x08074b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator: 0x07064b50,
};

/** Without the parts of variable length. */
export const LENGTH = { local: 30, central: 46, end: 22, end64: 56, locator: 20 };
export const FLAG = {
  encrypted: 0x1,
  lzmaEndMarker: 0x2,
  descriptor: 0x8,
  strongEncryption: 0x40,
  utf8: 0x800,
  encryptedDirectory: 0x2000,
};
export const METHOD = {
  store: 0,
  deflate: 8,
  deflate64: 9,
  bzip2: 12,
  lzma: 14,
  oldZstd: 20,
  zstd: 93,
  xz: 95,
  aes: 99,
};
export const EXTRA = {
  zip64: 0x1,
  ntfs: 0xa,
  timestamp: 0x5455,
  oldUnix: 0x5855,
  unicodePath: 0x7075,
  aes: 0x9901,
};
export const FILE_TYPE = { mask: 0o170000, file: 0o100000, folder: 0o040000, link: 0o120000 };
export const DOS_FOLDER = 0x10;
export const UNIX_HOST = 3;

/** In a field of four bytes: the value is in the Zip64 extra field. */
export const SEE_ZIP64 = 0xffffffff;

export const read64 = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));
