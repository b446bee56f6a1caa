import { KEY_BYTES } from '../../base/crypto/keys.ts';
import { parseRecoveryKey } from '../../base/crypto/recovery-key.ts';
import { Failure, refusal } from '../../base/errors/failure.ts';
import { unseenPartOf } from '../../system/config/password-file.ts';
import type { Workspace } from '../workspace.ts';
import { type Header, pickHeader } from './format/header.ts';
import { openPasswordSlot, openRecoverySlot } from './format/slots.ts';
import type { Medium } from './store/medium.ts';
import { createStore, readFront, type Store } from './store/store.ts';

export type UnlockOptions = Pick<
  Workspace,
  'askPassword' | 'showWait' | 'requiresEncryption' | 'offerNewPassword'
> & {
  readonly readOnly?: boolean;
};

interface Unlocked {
  readonly store: Store;
  readonly byRecoveryKey: boolean;
}

const NOT_ENCRYPTED =
  'This vault is not encrypted, though --password-file was given: someone may have swapped it. If it is meant to be so, leave out that flag, or set PURSER_PASSWORD_FILE instead.';

/** The master key, or what is wrong with `text` as a password or recovery key. */
export async function tryPassword(
  header: Header,
  text: string,
): Promise<{ master: Buffer; byRecoveryKey: boolean } | string> {
  if (text === '') return 'The password is empty. Type it, or check the password file.';
  const secret = parseRecoveryKey(text);
  const isKey = secret !== undefined && secret !== 'typo';
  const recovered = isKey && header.recovery && openRecoverySlot(header.recovery, secret);
  const master = recovered || (header.password && (await openPasswordSlot(header.password, text)));
  if (master) return { master, byRecoveryKey: Boolean(recovered) };
  if (isKey)
    return 'This recovery key belongs to another vault, or has been replaced. Try another, or the password.';
  if (secret && header.recovery) return 'The recovery key has a typo. Check it group by group.';
  const unseen = unseenPartOf(text);
  if (unseen) return `Wrong password. It has ${unseen}, which counts as part of it.`;
  return 'Wrong password. Try again, or give the recovery key.';
}

export const wrongPassword = (location: string, problem: string) =>
  new Failure('EKEYREJECTED', location, problem);

/** Reads the header again, since the question may have stood for hours. */
async function tryOn(medium: Medium, text: string): Promise<Unlocked | string> {
  const front = await readFront(medium);
  const result = await tryPassword(pickHeader(front).header, text);
  if (typeof result === 'string') return result;
  return { store: createStore(medium, front, result.master), byRecoveryKey: result.byRecoveryKey };
}

export async function unlock(
  medium: Medium,
  location: string,
  { askPassword, requiresEncryption, showWait = (_text, work) => work }: UnlockOptions,
): Promise<Unlocked> {
  const front = await readFront(medium);
  if (!pickHeader(front).header.suite.encrypts) {
    if (requiresEncryption) throw refusal(NOT_ENCRYPTED, location);
    return { store: createStore(medium, front, Buffer.alloc(KEY_BYTES)), byRecoveryKey: false };
  }
  for (let problem: Failure | undefined; ; ) {
    const text = await askPassword(location, problem);
    const result = await showWait('Unlocking…', tryOn(medium, text));
    if (typeof result !== 'string') return result;
    problem = wrongPassword(location, result);
  }
}
