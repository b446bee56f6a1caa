import { randomBytes } from 'node:crypto';
import { keyFromPassword, keyFromSecret, type ScryptCost } from '../../../base/crypto/keys.ts';
import { NONCE_BYTES, openMessage, sealMessage } from '../../../base/crypto/xchacha20-poly1305.ts';

/** The master key, wrapped: kind, three bytes of cost, salt, nonce, sealed key. */
export type Slot = Buffer;

export const SLOT_BYTES = 108;
export const PASSWORD_SLOT = 1;
export const RECOVERY_SLOT = 2;
const SALT_AT = 4;
const NONCE_AT = 36;
const SEALED_AT = NONCE_AT + NONCE_BYTES;

const saltOf = (slot: Slot) => slot.subarray(SALT_AT, NONCE_AT);
const startSlot = (...lead: number[]) => Buffer.concat([Buffer.from(lead), randomBytes(SEALED_AT - SALT_AT)]);
const recoveryKeyFor = (slot: Slot, secret: Buffer) => keyFromSecret(secret, 'purser recovery', saltOf(slot));

function wrap(start: Buffer, key: Buffer, master: Buffer): Slot {
  return Buffer.concat([
    start,
    sealMessage(key, start.subarray(NONCE_AT), master, start.subarray(0, NONCE_AT)),
  ]);
}

function unwrap(slot: Slot, key: Buffer): Buffer | undefined {
  const nonce = slot.subarray(NONCE_AT, SEALED_AT);
  return openMessage(key, nonce, slot.subarray(SEALED_AT), slot.subarray(0, NONCE_AT));
}

export function costOf(slot: Slot): ScryptCost {
  return { logN: slot.readUInt8(1), r: slot.readUInt8(2), p: slot.readUInt8(3) };
}

export async function makePasswordSlot(master: Buffer, password: string, cost: ScryptCost): Promise<Slot> {
  const start = startSlot(PASSWORD_SLOT, cost.logN, cost.r, cost.p);
  return wrap(start, await keyFromPassword(password, saltOf(start), cost), master);
}

export async function openPasswordSlot(slot: Slot, password: string): Promise<Buffer | undefined> {
  return unwrap(slot, await keyFromPassword(password, saltOf(slot), costOf(slot)));
}

export function makeRecoverySlot(master: Buffer, secret: Buffer): Slot {
  const start = startSlot(RECOVERY_SLOT, 0, 0, 0);
  return wrap(start, recoveryKeyFor(start, secret), master);
}

export function openRecoverySlot(slot: Slot, secret: Buffer): Buffer | undefined {
  return unwrap(slot, recoveryKeyFor(slot, secret));
}
