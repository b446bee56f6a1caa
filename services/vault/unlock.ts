import { KEY_BYTES } from '../crypto/keys.ts';
import { parseRecoveryKey } from '../crypto/recovery-key.ts';
import { Failure } from '../errors/failure.ts';
import { type Header, pickHeader } from './format/header.ts';
import { openPasswordSlot, openRecoverySlot } from './format/slots.ts';
import type { Medium } from './store/medium.ts';
import { createStore, readFront, type Store } from './store/store.ts';

/** The master key, or what is wrong with `text` as a password or recovery key. */
export async function tryPassword(header: Header, text: string): Promise<Buffer | string> {
  const secret = parseRecoveryKey(text);
  const isKey = secret !== undefined && secret !== 'typo';
  const master =
    (isKey && header.recovery && openRecoverySlot(header.recovery, secret)) ||
    (header.password && (await openPasswordSlot(header.password, text)));
  if (master) return master;
  if (isKey)
    return 'This recovery key belongs to another vault, or has been replaced. Try another, or the password.';
  if (secret && header.recovery) return 'The recovery key has a typo. Check it group by group.';
  return 'Wrong password. Try again, or give the recovery key.';
}

export const wrongPassword = (location: string, problem: string) =>
  new Failure('EKEYREJECTED', location, problem);

export async function unlock(
  medium: Medium,
  location: string,
  askPassword: (location: string, problem?: Failure) => Promise<string>,
): Promise<Store> {
  let front = await readFront(medium);
  if (!pickHeader(front).header.suite.encrypts) return createStore(medium, front, Buffer.alloc(KEY_BYTES));
  for (let problem: Failure | undefined; ; ) {
    const text = await askPassword(location, problem);
    // The question may have stood for hours.
    front = await readFront(medium);
    const master = await tryPassword(pickHeader(front).header, text);
    if (typeof master !== 'string') return createStore(medium, front, master);
    problem = wrongPassword(location, master);
  }
}
