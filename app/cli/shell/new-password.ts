import { checkNewPassword } from '../../../services/base/crypto/keys.ts';
import { describeError } from '../../../services/base/errors/describe.ts';
import { isCancellation, refusal } from '../../../services/base/errors/failure.ts';
import type { Device } from '../../../services/devices/device.ts';
import { changePassword } from '../../../services/devices/vault/upkeep/passwords.ts';
import { vaultOf } from '../../../services/devices/vault/vault.ts';
import { readPasswordFile, unseenPartOf } from '../../../services/system/config/password-file.ts';
import { warn } from './output.ts';
import { canPrompt, prompt } from './prompt.ts';

async function askTwice(): Promise<string> {
  const password = await prompt('New password: ', { hidden: true });
  checkNewPassword(password);
  if (password === (await prompt('The same again: ', { hidden: true }))) return password;
  throw refusal('The two passwords differ, so nothing was changed. Try again.');
}

/** From `file`, else from the terminal. `flag` is how a file is named. */
export async function askNewPassword(file: string | undefined, flag: string): Promise<string> {
  if (file === undefined) {
    if (canPrompt()) return askTwice();
    throw refusal(`A new password is needed and there is no terminal. Use ${flag} FILE.`);
  }
  const password = await readPasswordFile(file);
  const unseen = unseenPartOf(password);
  if (unseen) {
    warn(
      `${file}: This file has ${unseen}, which becomes part of the password: the words alone will not open the vault. Keep the file as it is, or set another password with "purser vault passwd".`,
    );
  }
  return password;
}

/** A new password that fails is offered again, and never stops what the user came for. */
export async function offerNewPassword(device: Device): Promise<void> {
  const vault = vaultOf(device);
  while (vault && /^\s*y/i.test(await prompt('The recovery key opened it. Set a new password now? [y/N] '))) {
    try {
      await changePassword(vault, await askTwice());
      return warn('The password is changed. The recovery key stays valid.');
    } catch (error) {
      if (isCancellation(error)) throw error;
      warn(describeError(error));
    }
  }
}
