import { KEY_BYTES } from '../crypto/keys.ts';
import { parseRecoveryKey } from '../crypto/recovery-key.ts';
import type { Workspace } from '../devices/workspace.ts';
import { Failure } from '../errors/failure.ts';
import { type Header, pickHeader } from './format/header.ts';
import { openPasswordSlot, openRecoverySlot } from './format/slots.ts';
import type { Medium } from './store/medium.ts';
import { createStore, readFront, type Store } from './store/store.ts';

export type Asker = Pick<Workspace, 'askPassword' | 'showWait'>;

/** The master key, or what is wrong with `text` as a password or recovery key. */
export async function tryPassword(header: Header, text: string): Promise<Buffer | string> {
  if (text === '') return 'The password is empty. Type it, or check the password file.';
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

/** Reads the header again, since the question may have stood for hours. */
async function tryOn(medium: Medium, text: string): Promise<Store | string> {
  const front = await readFront(medium);
  const master = await tryPassword(pickHeader(front).header, text);
  return typeof master === 'string' ? master : createStore(medium, front, master);
}

export async function unlock(
  medium: Medium,
  location: string,
  { askPassword, showWait = (_text, work) => work }: Asker,
): Promise<Store> {
  const front = await readFront(medium);
  if (!pickHeader(front).header.suite.encrypts) return createStore(medium, front, Buffer.alloc(KEY_BYTES));
  for (let problem: Failure | undefined; ; ) {
    const text = await askPassword(location, problem);
    const store = await showWait('Unlocking…', tryOn(medium, text));
    if (typeof store !== 'string') return store;
    problem = wrongPassword(location, store);
  }
}
