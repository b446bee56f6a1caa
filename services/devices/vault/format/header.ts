import { createHmac, timingSafeEqual } from 'node:crypto';
import { isBearableCost, keyFromSecret, sha256 } from '../../../base/crypto/keys.ts';
import type { Suite } from '../../../base/crypto/suite.ts';
import { SUITES } from '../../../base/crypto/suites.ts';
import { refusal } from '../../../base/errors/failure.ts';
import { fatalDamage, tooNew } from './damage.ts';
import { BLOCK_BYTES, blockAt, COPIES, FORMAT_VERSION, headerOffset } from './layout.ts';
import { costOf, PASSWORD_SLOT, RECOVERY_SLOT, SLOT_BYTES, type Slot } from './slots.ts';

export interface Header {
  readonly suite: Suite;
  /** Tells the newer of two copies. */
  readonly generation: number;
  readonly password: Slot | undefined;
  readonly recovery: Slot | undefined;
}

/** A header with the master key that its slots wrap. Without encryption that key is all zeros. */
export interface Keys {
  readonly header: Header;
  readonly master: Buffer;
}

const MAGIC = Buffer.from('PURSERDB');
const VERSION_AT = 8;
const SUITE_AT = 10;
const GENERATION_AT = 12;
const PASSWORD_AT = 16;
const RECOVERY_AT = PASSWORD_AT + SLOT_BYTES;
const MAC_AT = BLOCK_BYTES - 64;
const CHECKSUM_AT = BLOCK_BYTES - 32;

const macOf = (block: Buffer, master: Buffer) =>
  createHmac('sha256', keyFromSecret(master, 'purser header')).update(block.subarray(0, MAC_AT)).digest();
const checksumOf = (block: Buffer) => sha256(block.subarray(0, CHECKSUM_AT));
const hasMagic = (block: Buffer) => block.subarray(0, MAGIC.length).equals(MAGIC);

export function encodeHeader({ header, master }: Keys): Buffer {
  const block = Buffer.alloc(BLOCK_BYTES);
  MAGIC.copy(block);
  block.writeUInt16BE(FORMAT_VERSION, VERSION_AT);
  block.writeUInt16BE(header.suite.id, SUITE_AT);
  block.writeUInt32BE(header.generation, GENERATION_AT);
  header.password?.copy(block, PASSWORD_AT);
  header.recovery?.copy(block, RECOVERY_AT);
  macOf(block, master).copy(block, MAC_AT);
  checksumOf(block).copy(block, CHECKSUM_AT);
  return block;
}

const markedHeaders = (front: Buffer) =>
  COPIES.map((copy) => blockAt(front, headerOffset(copy))).filter(hasMagic);

export const wholeHeaders = (front: Buffer) =>
  markedHeaders(front).filter((block) => checksumOf(block).equals(block.subarray(CHECKSUM_AT)));

/** The newest copy that is whole. Nothing in it is authentic until `isAuthentic` says so. */
export function pickHeader(front: Buffer): { header: Header; isAuthentic(master: Buffer): boolean } {
  const marked = markedHeaders(front);
  if (marked.length === 0) throw refusal('This file is not a Purser vault. Check the name.');
  const whole = wholeHeaders(front);
  for (const block of whole.length > 0 ? whole : marked) {
    const version = block.readUInt16BE(VERSION_AT);
    if (version > FORMAT_VERSION) throw tooNew(`format version ${version}`);
  }
  const [newest] = whole.toSorted((a, b) => b.readUInt32BE(GENERATION_AT) - a.readUInt32BE(GENERATION_AT));
  if (!newest) throw fatalDamage('both copies of its header are unreadable');
  return {
    header: decodeHeader(newest),
    isAuthentic: (master) => timingSafeEqual(macOf(newest, master), newest.subarray(MAC_AT, CHECKSUM_AT)),
  };
}

function decodeHeader(block: Buffer): Header {
  const id = block.readUInt16BE(SUITE_AT);
  const suite = SUITES.find((known) => known.id === id);
  if (!suite) throw tooNew(`cipher suite ${id}`);
  const password = decodeSlot(block, PASSWORD_AT, PASSWORD_SLOT);
  if (suite.encrypts !== (password !== undefined))
    throw fatalDamage('its key slots do not fit its cipher suite');
  if (password && !isBearableCost(costOf(password))) {
    const { logN, r, p } = costOf(password);
    throw fatalDamage(`its header asks for an unreasonable scrypt cost (N=2^${logN}, r=${r}, p=${p})`);
  }
  const recovery = decodeSlot(block, RECOVERY_AT, RECOVERY_SLOT);
  return { suite, generation: block.readUInt32BE(GENERATION_AT), password, recovery };
}

function decodeSlot(block: Buffer, at: number, expected: number): Slot | undefined {
  const kind = block.readUInt8(at);
  if (kind !== 0 && kind !== expected) throw tooNew(`key slot kind ${kind}`);
  return kind === 0 ? undefined : block.subarray(at, at + SLOT_BYTES);
}
