import { randomBytes } from 'node:crypto';
import { keyFromSecret } from '../../../base/crypto/keys.ts';
import { NONCE_BYTES, openMessage, sealMessage, TAG_BYTES } from '../../../base/crypto/xchacha20-poly1305.ts';
import { ByteReader, ByteWriter } from './bytes.ts';
import { tooNew } from './damage.ts';
import type { Keys } from './header.ts';
import { BLOCK_BYTES, blockAt, COPIES, rootOffset } from './layout.ts';
import { type Pointer, readOptionalPointer, writePointer } from './page.ts';

/** One committed state of a vault. */
export interface Root {
  /** Tells the newer of two copies. */
  readonly generation: number;
  readonly createdMs: number;
  readonly nextId: number;
  /** From here on the file is free space. */
  readonly end: number;
  readonly index: Pointer | undefined;
  readonly freeList: Pointer | undefined;
}

const ROOT_VERSION = 1;
const RECORD_BYTES = 256;
const SEALED_END = NONCE_BYTES + RECORD_BYTES + TAG_BYTES;

const keyOf = ({ master }: Keys) => keyFromSecret(master, 'purser root');

export function encodeRoot(keys: Keys, root: Root): Buffer {
  const writer = new ByteWriter().uint(ROOT_VERSION).uint(root.generation).uint(root.createdMs);
  writePointer(writer.uint(root.nextId).uint(root.end), root.index);
  writePointer(writer, root.freeList);
  const nonce = randomBytes(NONCE_BYTES);
  const sealed = sealMessage(keyOf(keys), nonce, Buffer.concat([writer.finish()], RECORD_BYTES));
  return Buffer.concat([nonce, sealed], BLOCK_BYTES);
}

function decodeRoot(key: Buffer, block: Buffer): Root | undefined {
  const record = openMessage(key, block.subarray(0, NONCE_BYTES), block.subarray(NONCE_BYTES, SEALED_END));
  if (!record) return undefined;
  const reader = new ByteReader(record);
  const version = reader.uint();
  if (version !== ROOT_VERSION) throw tooNew(`root version ${version}`);
  return {
    generation: reader.uint(),
    createdMs: reader.uint(),
    nextId: reader.uint(),
    end: reader.uint(),
    index: readOptionalPointer(reader),
    freeList: readOptionalPointer(reader),
  };
}

/** The copies that are authentic, newest first. */
export function readRoots(keys: Keys, front: Buffer): { root: Root; block: Buffer }[] {
  const key = keyOf(keys);
  return COPIES.flatMap((copy) => {
    const block = blockAt(front, rootOffset(copy));
    const root = decodeRoot(key, block);
    return root ? [{ root, block }] : [];
  }).sort((a, b) => b.root.generation - a.root.generation);
}
