import { compactJob } from '../../../services/devices/vault/upkeep/compact.ts';
import { describeInfo, infoOf } from '../../../services/devices/vault/upkeep/info.ts';
import {
  changePassword,
  checkKeysCanChange,
  replaceRecoveryKey,
} from '../../../services/devices/vault/upkeep/passwords.ts';
import { rekeyJob } from '../../../services/devices/vault/upkeep/rekey.ts';
import { verifyJob } from '../../../services/devices/vault/upkeep/verify.ts';
import type { Vault } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';
import { confirm, showWait, tell } from '../../dialogs/choose.ts';
import { openChosen } from './chosen-vault.ts';
import { withoutOffer } from './forgotten-password.ts';
import { askCurrentPassword, askNewPassword, showRecoveryKey } from './password-dialogs.ts';

async function openForNewKeys(app: App, title: string): Promise<Vault> {
  const { vault, wasLocked } = await withoutOffer(app, () => openChosen(app));
  checkKeysCanChange(vault);
  if (!wasLocked) await askCurrentPassword(app, vault, title);
  return vault;
}

export async function info(app: App): Promise<void> {
  const { vault } = await openChosen(app);
  const found = await showWait(app, 'Counting what it holds…', infoOf(vault));
  await tell(app, { title: 'Vault', wide: true, text: describeInfo(found) });
}

export async function verify(app: App): Promise<void> {
  app.start(verifyJob((await openChosen(app)).vault));
}

export async function compact(app: App): Promise<void> {
  const { vault } = await openChosen(app);
  vault.writer();
  app.start(compactJob(vault));
}

export async function passwd(app: App): Promise<void> {
  const title = 'Change the password';
  const vault = await openForNewKeys(app, title);
  const password = await askNewPassword(app, title, vault.device.handle);
  await showWait(app, 'Changing the password…', changePassword(vault, password));
  app.notify('The password is changed. Earlier copies of the file still open with the old one.');
}

export async function recoveryKey(app: App): Promise<void> {
  const title = 'Recovery key';
  const vault = await openForNewKeys(app, title);
  const question = {
    title,
    text: ['This vault has a recovery key. It stops working when a new one is made.'],
    action: 'Replace it',
  };
  if (vault.store.keys.header.recovery && !(await confirm(app, question))) return;
  const key = await showWait(app, 'Storing the new key…', replaceRecoveryKey(vault));
  await showRecoveryKey(app, vault.device.handle, key);
}

export async function rekey(app: App): Promise<void> {
  const title = 'Replace every key';
  const vault = await openForNewKeys(app, title);
  const { handle } = vault.device;
  const text = [
    'Everything is encrypted again under new keys, which needs room for a second copy.',
    ...(vault.store.keys.header.recovery ? ['The recovery key stops working, and you get a new one.'] : []),
  ];
  if (!(await confirm(app, { title, text, action: 'Go on' }))) return;
  const password = await askNewPassword(app, title, handle);
  app.start(rekeyJob(vault, password, (key) => showRecoveryKey(app, handle, key)));
}
