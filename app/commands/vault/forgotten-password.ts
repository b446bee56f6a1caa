import type { Device } from '../../../services/devices/device.ts';
import { changePassword } from '../../../services/devices/vault/upkeep/passwords.ts';
import { vaultOf } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';
import { choose, showWait } from '../../dialogs/choose.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import { askNewPassword } from './password-dialogs.ts';

const TITLE = 'Forgotten password';
const askingAnyway = new WeakSet<App>();

/** For a command that opens a vault in order to ask for a new password. */
export function withoutOffer<T>(app: App, open: () => Promise<T>): Promise<T> {
  askingAnyway.add(app);
  return open().finally(() => askingAnyway.delete(app));
}

/** Whatever the answer, the vault opens. */
export async function offerNewPassword(app: App, device: Device): Promise<void> {
  const vault = vaultOf(device);
  if (!vault || askingAnyway.has(app)) return;
  const text = [shortLocation(device.handle), 'The recovery key opened this vault. Set a new password now?'];
  try {
    const choices = [{ key: 'enter', label: 'Set one', value: true }];
    if (!(await choose(app, { title: TITLE, text, choices, cancel: 'Not now' }))) return;
    const password = await askNewPassword(app, TITLE, device.handle);
    await showWait(app, 'Changing the password…', changePassword(vault, password));
    app.notify('The password is changed. The recovery key stays valid.');
  } catch (error) {
    app.report(error);
  }
}
