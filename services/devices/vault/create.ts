import { randomBytes } from 'node:crypto';
import { checkNewPassword, KEY_BYTES, SCRYPT_COST } from '../../base/crypto/keys.ts';
import { createRecoveryKey } from '../../base/crypto/recovery-key.ts';
import type { Suite } from '../../base/crypto/suite.ts';
import { DEFAULT_SUITE } from '../../base/crypto/suites.ts';
import { Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Place } from '../device.ts';
import { locationOf, parentOf } from '../place.ts';
import { READ_ONLY_REASON } from '../read-only.ts';
import type { Workspace } from '../workspace.ts';
import { TOP_FOLDER_ID } from './format/entry.ts';
import { encodeHeader, type Keys } from './format/header.ts';
import { FRONT_BYTES } from './format/layout.ts';
import { encodeRoot } from './format/root.ts';
import { makePasswordSlot, makeRecoverySlot } from './format/slots.ts';
import { whyNoVaultOn } from './vault.ts';

export const LOST_PASSWORD_WARNING = 'A lost password means lost data: nobody can reset it.';
export const RECOVERY_KEY_ADVICE =
  'This recovery key opens the vault like its password, and is shown only now. Keep it on paper, away from the vault.';

export interface Secrets {
  /** Not used by the suite `none`. */
  readonly password: string;
  readonly withRecoveryKey?: boolean;
}

/** A new master key in new slots. The recovery key is stored nowhere: show it now. */
export async function makeKeys(suite: Suite, generation: number, { password, withRecoveryKey }: Secrets) {
  const header = { suite, generation, password: undefined, recovery: undefined };
  if (!suite.encrypts) return { keys: { header, master: Buffer.alloc(KEY_BYTES) } satisfies Keys };
  checkNewPassword(password);
  const master = randomBytes(KEY_BYTES);
  const recoveryKey = withRecoveryKey ? createRecoveryKey() : undefined;
  const slots = {
    password: await makePasswordSlot(master, password, SCRYPT_COST),
    recovery: recoveryKey && makeRecoverySlot(master, recoveryKey.secret),
  };
  return { keys: { header: { ...header, ...slots }, master } satisfies Keys, recoveryKey: recoveryKey?.text };
}

export function emptyVault(keys: Keys): Buffer {
  const header = encodeHeader(keys);
  const empty = {
    generation: 1,
    nextId: TOP_FOLDER_ID + 1,
    end: FRONT_BYTES,
    index: undefined,
    freeList: undefined,
  };
  const root = encodeRoot(keys, { ...empty, createdMs: Date.now() });
  return Buffer.concat([header, root, header, root]);
}

/** Throws what `createVault` would, for use before anyone is asked for a password. */
export async function checkNewVault(file: Place): Promise<void> {
  const { device, path } = file;
  const location = locationOf(file);
  const reason = whyNoVaultOn(device);
  if (reason) throw refusal(reason, location);
  if (!device.can.write) throw new Failure('EROFS', location, READ_ONLY_REASON);
  if (await unlessMissing(device.stat(path))) throw new Failure('EEXIST', location);
  const folder = parentOf(file);
  if (folder) await device.stat(folder.path, { follow: true });
}

/** Resolves to the recovery key, if one was asked for. */
export async function createVault(
  workspace: Workspace,
  file: Place,
  { suite = DEFAULT_SUITE, ...secrets }: Secrets & { readonly suite?: Suite },
): Promise<string | undefined> {
  await checkNewVault(file);
  const { keys, recoveryKey } = await makeKeys(suite, 1, secrets);
  await file.device.write(file.path, contentOf(emptyVault(keys)), { attributes: { mode: 0o600 } });
  await file.device.flush([file.path]);
  workspace.changes.announce({ title: 'Create a vault' }, [{ kind: 'written', place: file }]);
  return recoveryKey;
}
