import { checkNewPassword, SCRYPT_COST } from '../../../base/crypto/keys.ts';
import { createRecoveryKey } from '../../../base/crypto/recovery-key.ts';
import { refusal } from '../../../base/errors/failure.ts';
import type { Header } from '../format/header.ts';
import { makePasswordSlot, makeRecoverySlot } from '../format/slots.ts';
import { commit } from '../store/transaction.ts';
import type { Vault } from '../vault.ts';

/** Throws what a change of keys would, for use before anyone is asked for a password. */
export function checkKeysCanChange(vault: Vault): void {
  vault.writer();
  if (vault.store.suite.encrypts) return;
  throw refusal(
    'This vault is not encrypted, so it has no keys. Copy its files into a new vault.',
    vault.device.handle,
  );
}

function replaceSlot(vault: Vault, make: (master: Buffer) => Promise<Partial<Header>>): Promise<void> {
  checkKeysCanChange(vault);
  return vault.writer().change(async (transaction) => {
    const { header, master } = vault.store.keys;
    const slot = await make(master);
    await commit(transaction, { header: { ...header, ...slot, generation: header.generation + 1 }, master });
  });
}

export async function changePassword(vault: Vault, password: string): Promise<void> {
  checkNewPassword(password);
  await replaceSlot(vault, async (master) => ({
    password: await makePasswordSlot(master, password, SCRYPT_COST),
  }));
}

/** Replaces any earlier one. It is stored nowhere: show it now. */
export async function replaceRecoveryKey(vault: Vault): Promise<string> {
  const { secret, text } = createRecoveryKey();
  await replaceSlot(vault, async (master) => ({ recovery: makeRecoverySlot(master, secret) }));
  return text;
}
