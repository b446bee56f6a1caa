import type { Command } from 'commander';
import { describeError } from '../../../services/base/errors/describe.ts';
import { type Failure, isCancellation, refusal } from '../../../services/base/errors/failure.ts';
import { isOnServer } from '../../../services/devices/remote/address.ts';
import { createWorkspace, type Workspace } from '../../../services/devices/workspace.ts';
import { trackVisitedFolders } from '../../../services/operations/bookmarks/visited-folders.ts';
import { keepLog } from '../../../services/operations/history/log.ts';
import { forgetTagsOfWipedFiles } from '../../../services/operations/tags/forget-wiped.ts';
import { loadConfig } from '../../../services/system/config/load.ts';
import { passwordFileOf, readPasswordFile } from '../../../services/system/config/password-file.ts';
import { reportError, warn } from './output.ts';

const PASSWORD_TRIES = 3;

/** Runs a subcommand's work, then closes whatever it opened. */
export async function withWorkspace(command: Command, work: (workspace: Workspace) => Promise<void>) {
  const options = command.optsWithGlobals<{
    readOnly?: boolean;
    passwordFile?: string;
    encoding?: string;
    connect?: string[];
  }>();
  const passwordFile = passwordFileOf(options.passwordFile);
  let wrongPasswords = 0;

  async function askPassword(location: string, problem?: Failure): Promise<string> {
    if (problem && (passwordFile || ++wrongPasswords >= PASSWORD_TRIES)) throw problem;
    if (passwordFile) return readPasswordFile(passwordFile);
    const { canPrompt, prompt } = await import('./prompt.ts');
    if (!canPrompt()) {
      throw refusal('A password is needed and there is no terminal. Use --password-file FILE.', location);
    }
    if (problem) warn(describeError(problem));
    return prompt(`Password for ${location}: `, { hidden: true });
  }

  const config = await loadConfig();
  const workspace = createWorkspace({
    config,
    readOnly: options.readOnly ?? false,
    encoding: options.encoding,
    askPassword,
    askLogin: async (...args) => (await import('./prompt.ts')).askLogin(...args),
    canAskLogin: () => process.stderr.isTTY === true,
    warn,
    requiresEncryption: options.passwordFile !== undefined,
    // With a file, nobody may be there to answer.
    offerNewPassword: passwordFile
      ? undefined
      : async (vault) => (await import('./new-password.ts')).offerNewPassword(vault),
  });
  keepLog(workspace);
  forgetTagsOfWipedFiles(workspace);
  const visitedFolders = trackVisitedFolders(workspace);
  try {
    for (const server of options.connect ?? [])
      await workspace.resolve(isOnServer(server) ? server : `sftp://${server}`);
    await work(workspace);
  } finally {
    // A playlist whose files were moved or wiped through it must stay true.
    for (const device of workspace.devices()) {
      if (device.references?.unsaved) await device.flush(['/']).catch((error) => reportError(error));
    }
    await visitedFolders.close();
    await workspace.closeAll();
  }
}

/** One that fails is reported, and the rest go on. */
export async function forEachLocation(
  locations: readonly string[],
  work: (location: string) => Promise<void>,
) {
  for (const location of locations) {
    try {
      await work(location);
    } catch (error) {
      if (isCancellation(error)) throw error;
      reportError(error, location);
    }
  }
}
