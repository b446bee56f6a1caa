import type { Paragraph } from '../../../components/dialog-props.ts';
import { checkNewPassword } from '../../../services/base/crypto/keys.ts';
import { cancellation, type Failure } from '../../../services/base/errors/failure.ts';
import { LOST_PASSWORD_WARNING, RECOVERY_KEY_ADVICE } from '../../../services/devices/vault/create.ts';
import { tryPassword, wrongPassword } from '../../../services/devices/vault/unlock.ts';
import type { Vault } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';
import { choose, showWait } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import { askPassword } from '../../dialogs/password.ts';
import { shortLocation } from '../../panes/pane-props.ts';

const DIFFERENT: Paragraph = { text: 'The two passwords differ. Start again.', role: 'warning' };

/** Asks twice, and again until both agree. */
export async function askNewPassword(app: App, title: string, location: string): Promise<string> {
  async function ask(label: string, remarks: Paragraph[], check?: (password: string) => void) {
    const typed = await askForm(app, {
      title,
      text: [shortLocation(location), { text: LOST_PASSWORD_WARNING, bold: true }, ...remarks],
      fields: { password: { kind: 'text', label, hidden: true } },
      action: 'Continue',
      submit({ password }) {
        check?.(password);
        return password;
      },
    });
    if (typed === undefined) throw cancellation();
    return typed;
  }

  for (let remarks: Paragraph[] = []; ; remarks = [DIFFERENT]) {
    const password = await ask('New password', remarks, checkNewPassword);
    if (password === (await ask('The same again', []))) return password;
  }
}

/** Whoever finds a vault unlocked must not be able to give themselves a key to it. */
export async function askCurrentPassword(app: App, { device, store }: Vault, title: string): Promise<void> {
  const wording = { title, label: 'Current password', action: 'Continue' };
  for (let problem: Failure | undefined; ; ) {
    const typed = await askPassword(app, device.handle, problem, wording);
    const result = await showWait(app, 'Checking the password…', tryPassword(store.keys.header, typed));
    if (typeof result !== 'string') return void result.master.fill(0);
    problem = wrongPassword(device.handle, result);
  }
}

/** Enter does not close it: one press too many would lose the key. */
export async function showRecoveryKey(app: App, location: string, key: string): Promise<void> {
  await choose(app, {
    title: 'Recovery key',
    text: [shortLocation(location), '', { text: key, bold: true }, '', RECOVERY_KEY_ADVICE],
    choices: [{ key: 'y', label: 'I have written it down', value: true }],
    cancel: '',
  });
}
