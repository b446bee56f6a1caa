import type { Command } from 'commander';
import { DEFAULT_SUITE, SUITES, suiteNamed } from '../../services/base/crypto/suites.ts';
import { badUsage } from '../../services/base/errors/failure.ts';
import { toJson } from '../../services/base/text/escape.ts';
import { locationOf } from '../../services/devices/place.ts';
import {
  checkNewVault,
  createVault,
  LOST_PASSWORD_WARNING,
  RECOVERY_KEY_ADVICE,
} from '../../services/devices/vault/create.ts';
import { salvageJob } from '../../services/devices/vault/salvage/salvage.ts';
import type { UnlockOptions } from '../../services/devices/vault/unlock.ts';
import { compactJob } from '../../services/devices/vault/upkeep/compact.ts';
import { describeInfo, infoOf } from '../../services/devices/vault/upkeep/info.ts';
import {
  changePassword,
  checkKeysCanChange,
  replaceRecoveryKey,
} from '../../services/devices/vault/upkeep/passwords.ts';
import { rekeyJob } from '../../services/devices/vault/upkeep/rekey.ts';
import { verifyJob } from '../../services/devices/vault/upkeep/verify.ts';
import { type Vault, vaultOf } from '../../services/devices/vault/vault.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { passwordFileOf } from '../../services/system/config/password-file.ts';
import { addExamples } from './shell/examples.ts';
import { askNewPassword } from './shell/new-password.ts';
import { warn, writeLines } from './shell/output.ts';
import { canPrompt, prompt } from './shell/prompt.ts';
import { runJob } from './shell/run-job.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly cipher: string;
  readonly recoveryKey?: boolean;
  readonly json?: boolean;
  readonly passwordFile?: string;
  readonly newPasswordFile?: string;
}

type Action = (workspace: Workspace, location: string, options: Options, more: string[]) => Promise<void>;

const NEW_PASSWORD_FILE = ['--new-password-file <FILE>', 'read the new password from FILE'] as const;
const ASKS_ANYWAY = { offerNewPassword: undefined };

export const define: Define = (command) => {
  command.description('create and look after encrypted vaults');
  add(command, 'create', 'make an empty vault', create)
    .option('--cipher <SUITE>', SUITES.map(({ name }) => name).join(', '), DEFAULT_SUITE.name)
    .option('--recovery-key', 'also print a recovery key, without asking');
  add(command, 'info', 'show its cipher, keys, content and free space', onVault(showInfo)).option(
    '--json',
    'print one JSON object',
  );
  add(
    command,
    'verify',
    'read everything, and name each damaged path',
    onVault((vault) => runJob(verifyJob(vault))),
  );
  add(command, 'passwd', 'change the password', onVault(passwd, ASKS_ANYWAY)).option(...NEW_PASSWORD_FILE);
  add(
    command,
    'recovery-key',
    'print a new recovery key, which replaces the old one',
    onVault(async (vault) => showRecoveryKey(await replaceRecoveryKey(vault))),
  );
  add(
    command,
    'rekey',
    'replace the password and every key; needs room for a second copy',
    onVault(rekey, ASKS_ANYWAY),
  ).option(...NEW_PASSWORD_FILE);
  add(
    command,
    'compact',
    'give free space back to the disk, and repair spare copies',
    onVault((vault) => runJob(compactJob(vault))),
  );
  add(
    command,
    'salvage',
    'copy out all that is left of a damaged vault, and name what is lost',
    salvage,
  ).argument('<FOLDER>', 'a new or empty folder');
  addExamples(command, [
    ['purser vault create safe.cdb', 'asks for a password and offers a recovery key'],
    ['pg_dump | purser cp - safe.cdb/db.sql', 'store a dump with no plaintext on disk'],
    ['purser vault verify safe.cdb', 'exits with 1 if anything is damaged'],
    ['purser vault salvage safe.cdb rescued', 'copy out what a damaged vault still holds'],
    ['purser vault passwd safe.cdb --password-file old --new-password-file new', 'without a terminal'],
  ]);
};

function add(parent: Command, name: string, description: string, action: Action): Command {
  const command = parent.command(name).description(description).argument('<FILE>');
  return command.action((location: string) =>
    withWorkspace(command, (workspace) =>
      forEachLocation([location], () =>
        action(
          workspace,
          location.replace(/(?<=[^/])\/+$/, ''),
          command.optsWithGlobals(),
          command.args.slice(1),
        ),
      ),
    ),
  );
}

function onVault(
  work: (vault: Vault, options: Options) => Promise<unknown>,
  asking?: Partial<UnlockOptions>,
): Action {
  return async (workspace, location, options) => {
    const file = await workspace.target(await workspace.resolve(location));
    const { open } = await import('../../services/devices/vault/container.ts');
    const vault = vaultOf(workspace.add(await open(file, workspace, { ...workspace, ...asking })));
    if (vault) await work(vault, options);
  };
}

async function showRecoveryKey(key: string): Promise<void> {
  warn(RECOVERY_KEY_ADVICE);
  await writeLines([key]);
}

async function create(workspace: Workspace, location: string, options: Options): Promise<void> {
  const suite = suiteNamed(options.cipher);
  if (options.recoveryKey && !suite.encrypts) throw badUsage('A vault without a cipher has no recovery key.');
  const file = await workspace.resolve(location);
  await checkNewVault(file);
  if (suite.warning) warn(`${locationOf(file)}: ${suite.warning}`);
  const passwordFile = passwordFileOf(options.passwordFile);
  const asks = suite.encrypts && passwordFile === undefined && canPrompt();
  if (asks) warn(LOST_PASSWORD_WARNING);
  const password = suite.encrypts ? await askNewPassword(passwordFile, '--password-file') : '';
  const withRecoveryKey =
    options.recoveryKey || (asks && !/^\s*n/i.test(await prompt('Make a recovery key too? [Y/n] ')));
  const key = await createVault(workspace, file, { suite, password, withRecoveryKey });
  if (key) await showRecoveryKey(key);
}

async function showInfo(vault: Vault, { json }: Options): Promise<void> {
  const info = await infoOf(vault);
  await writeLines(json ? [toJson(info)] : describeInfo(info));
}

async function passwd(vault: Vault, options: Options): Promise<void> {
  checkKeysCanChange(vault);
  await changePassword(vault, await askNewPassword(options.newPasswordFile, '--new-password-file'));
  warn(
    'The password is changed. If someone may have the old one and a copy of the file, run "purser vault rekey".',
  );
}

async function rekey(vault: Vault, options: Options): Promise<void> {
  checkKeysCanChange(vault);
  const password = await askNewPassword(options.newPasswordFile, '--new-password-file');
  await runJob(rekeyJob(vault, password, showRecoveryKey));
}

function salvage(
  workspace: Workspace,
  location: string,
  options: Options,
  [folder = '']: string[],
): Promise<void> {
  const work = async (vault: Vault) => runJob(salvageJob(vault, await workspace.resolve(folder)));
  return onVault(work, { readOnly: true })(workspace, location, options, []);
}
