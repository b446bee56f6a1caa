// Every page has a random key of its own, kept only in the pointer to it. A page that nothing points to
// is therefore noise, even to the master key, and no other page passes for it.
import { KEY_BYTES, randomKey, sha256 } from '../../../base/crypto/keys.ts';
import type { Suite } from '../../../base/crypto/suite.ts';
import { NONCE_BYTES, openMessage, sealMessage, TAG_BYTES } from '../../../base/crypto/xchacha20-poly1305.ts';
import { ByteReader, type ByteWriter, uintLength } from './bytes.ts';
import { damage, tooNew } from './damage.ts';
import { BLOCK_BYTES, type Copy } from './layout.ts';

export interface Pointer {
  /** Of the page's two copies. */
  readonly blocks: readonly [number, number];
  /** The page's key; without encryption, its hash. */
  readonly secret: Buffer;
}

const PAGE_KINDS = { index: 1, map: 2, free: 3 } as const;
export type PageKind = keyof typeof PAGE_KINDS;

const PAGE_VERSION = 1;
const PLAIN_BYTES = BLOCK_BYTES - TAG_BYTES;
export const PAGE_BODY_BYTES = PLAIN_BYTES - 2;
export const MAX_POINTER_BYTES = 2 * uintLength(2 ** 53 / BLOCK_BYTES) + KEY_BYTES;

const nonceOf = (copy: Copy) => Buffer.alloc(NONCE_BYTES).fill(copy, NONCE_BYTES - 1);

export function sealPage(suite: Suite, kind: PageKind, body: Buffer) {
  if (body.length > PAGE_BODY_BYTES) throw new RangeError('A page is overfull.');
  const block = Buffer.concat([Buffer.of(PAGE_VERSION, PAGE_KINDS[kind]), body], BLOCK_BYTES);
  if (!suite.encrypts) return { secret: sha256(block), copies: [block, block] as const };
  const secret = randomKey(KEY_BYTES);
  const seal = (copy: Copy) => sealMessage(secret, nonceOf(copy), block.subarray(0, PLAIN_BYTES));
  return { secret, copies: [seal(0), seal(1)] as const };
}

export function openPage(
  suite: Suite,
  kind: PageKind,
  secret: Buffer,
  copy: Copy,
  block: Buffer,
): ByteReader {
  const plain = suite.encrypts
    ? openMessage(secret, nonceOf(copy), block)
    : sha256(block).equals(secret) && block;
  if (!plain) throw damage('a page of its index is unreadable');
  const reader = new ByteReader(plain);
  const version = reader.uint();
  if (version !== PAGE_VERSION) throw tooNew(`page version ${version}`);
  if (reader.uint() !== PAGE_KINDS[kind]) throw damage('a page is of the wrong kind');
  return reader;
}

export function writePointer(writer: ByteWriter, pointer: Pointer | undefined): void {
  if (pointer) writer.uint(pointer.blocks[0]).uint(pointer.blocks[1]).bytes(pointer.secret);
  else writer.uint(0);
}

export function readOptionalPointer(reader: ByteReader): Pointer | undefined {
  const first = reader.uint();
  return first === 0 ? undefined : { blocks: [first, reader.uint()], secret: reader.bytes(KEY_BYTES) };
}

export function readPointer(reader: ByteReader): Pointer {
  const pointer = readOptionalPointer(reader);
  if (!pointer) throw damage('a pointer is missing');
  return pointer;
}
