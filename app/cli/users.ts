import type { Command } from 'commander';
import { refusal, unlessMissing } from '../../services/base/errors/failure.ts';
import { encodeName } from '../../services/base/text/names.ts';
import type { Place } from '../../services/devices/device.ts';
import { hashPassword } from '../../services/gateway/access/secrets.ts';
import {
  parseUserName,
  readUsers,
  usersFileOf,
  writeUsers,
} from '../../services/gateway/access/users-file.ts';
import {
  passwordFileOf,
  readPasswordFile,
  unseenPartOf,
} from '../../services/system/config/password-file.ts';
import { addExamples } from './shell/examples.ts';
import { warn, writeLines } from './shell/output.ts';
import { canPrompt, prompt } from './shell/prompt.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

const MIN_PASSWORD_BYTES = 8;

export const define: Define = (command) => {
  const withFile = (work: (file: Place) => Promise<void>) =>
    withWorkspace(command, ({ disk, config }) => work({ device: disk, path: usersFileOf(config) }));

  command.description('manage who can sign in to "purser serve"');
  command
    .command('add <NAME>')
    .description("add a user, or change a user's password")
    .action((name: string) => withFile((file) => add(file, parseUserName(name), command)));
  command
    .command('remove <NAME>')
    .description('remove a user')
    .action((name: string) => withFile((file) => remove(file, name.normalize('NFC'))));
  command
    .command('list')
    .description('print the names')
    .action(() => withFile(async (file) => writeLines([...(await usersIn(file)).keys()])));
  addExamples(command, [
    ['purser users add guest', 'ask for a password, and store its salted hash'],
    ['purser users list', 'see who can sign in'],
  ]);
};

async function usersIn(file: Place) {
  return new Map(await unlessMissing(readUsers(file)));
}

async function add(file: Place, name: string, command: Command): Promise<void> {
  const verb = (await usersIn(file)).has(name) ? 'Changed the password of' : 'Added';
  const password = await askNewPassword(name, command);
  if (encodeName(password).length < MIN_PASSWORD_BYTES) {
    throw refusal(`A password needs at least ${MIN_PASSWORD_BYTES} characters. Choose a longer one.`);
  }
  const hash = await hashPassword(password);
  // Read again, since the prompt may have been open for a long time.
  await writeUsers(file, (await usersIn(file)).set(name, hash));
  warn(`${verb} ${name} in ${file.path}. This holds for shares started from now on.`);
}

async function remove(file: Place, name: string): Promise<void> {
  const users = await usersIn(file);
  if (!users.delete(name)) throw refusal(`There is no user "${name}". See "purser users list".`, file.path);
  await writeUsers(file, users);
  warn(`Removed ${name}. Restart any running share to shut them out of it.`);
}

async function readNewPassword(file: string): Promise<string> {
  const password = await readPasswordFile(file);
  const unseen = unseenPartOf(password);
  if (unseen) {
    warn(
      `${file}: This file has ${unseen}, which becomes part of the password: the words alone will not sign in. Correct the file, and add the user again.`,
    );
  }
  return password;
}

async function askNewPassword(name: string, command: Command): Promise<string> {
  const passwordFile = passwordFileOf(command.optsWithGlobals<{ passwordFile?: string }>().passwordFile);
  if (passwordFile) return readNewPassword(passwordFile);
  if (!canPrompt()) throw refusal('A password is needed and there is no terminal. Use --password-file FILE.');
  const password = await prompt(`Password for ${name}: `, { hidden: true });
  if (password === (await prompt('The same again: ', { hidden: true }))) return password;
  throw refusal('The two passwords differ, so nothing was changed. Try again.');
}
