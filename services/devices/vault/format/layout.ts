// docs/vault-format.md describes what the files in this folder read and write.

export const FORMAT_VERSION = 1;
export const BLOCK_BYTES = 4096;
export const CHUNK_BYTES = 65536;

/** The front of the file is two copies of a header and a root, a block each. */
export const COPIES = [0, 1] as const;
export type Copy = (typeof COPIES)[number];
export const FRONT_BYTES = 4 * BLOCK_BYTES;
export const headerOffset = (copy: Copy) => 2 * copy * BLOCK_BYTES;
export const rootOffset = (copy: Copy) => headerOffset(copy) + BLOCK_BYTES;

export const blockAt = (front: Buffer, offset: number) => front.subarray(offset, offset + BLOCK_BYTES);
