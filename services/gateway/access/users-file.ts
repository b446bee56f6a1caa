import { homedir } from 'node:os';
import { posix } from 'node:path';
import { causeOf } from '../../base/errors/describe.ts';
import { badUsage, codeOf, Failure, unlessMissing } from '../../base/errors/failure.ts';
import { collect, contentOf } from '../../base/files/content.ts';
import { hasRawBytes } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { decodeText } from '../../devices/result-set/playlists/decode.ts';
import { savePrivateFile } from '../../devices/save-file.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { Config } from '../../system/config/config.ts';
import { configFolder } from '../../system/config/folders.ts';
import type { SaltedHash } from './secrets.ts';

export type Users = ReadonlyMap<string, SaltedHash>;

const VERSION = 1;
const MAX_BYTES = 1024 * 1024;
const NAME = /^[^\s:#\p{C}][^\s:\p{C}]{0,63}$/u;

/** A relative `users_file` lies beside the config. */
export function usersFileOf(config: Config): string {
  return posix.resolve(configFolder(), config.gateway.users_file?.replace(/^~(?=\/)/, homedir) ?? 'users');
}

export function parseUserName(name: string): string {
  if (NAME.test(name)) return name.normalize('NFC');
  throw badUsage(
    'A user name has 1 to 64 characters, without spaces or colons, and does not start with "#".',
  );
}

/** Only a file that nobody has named may be missing or empty. */
export async function loadUsers({ config, disk }: Workspace): Promise<Users> {
  const path = usersFileOf(config);
  const reading = readUsers({ device: disk, path });
  if (!config.gateway.users_file) return (await unlessMissing(reading)) ?? new Map();
  if ((await reading).size > 0) return reading;
  throw new Failure(
    'USERS',
    path,
    'There is no user in this file. Add one, or take users_file out of the config.',
  );
}

export async function readUsers({ device, path }: Place): Promise<Users> {
  const bytes = await collect(device.read(path, { end: MAX_BYTES + 1 })).catch((error) => {
    throw new Failure(codeOf(error) ?? 'EIO', path, `The users file cannot be read. ${causeOf(error)}`);
  });
  if (bytes.length > MAX_BYTES)
    throw new Failure('USERS', path, 'This is over 1 MiB, so it is no users file.');
  let text = '';
  for await (const slice of decodeText(contentOf(bytes))) text += slice;
  return parseUsers(text, path);
}

function parseUsers(text: string, path: string): Users {
  const users = new Map<string, SaltedHash>();
  let version: string | undefined;
  for (const [index, raw] of text.split('\n').entries()) {
    const mistake = (message: string) => new Failure('USERS', `${path}, line ${index + 1}`, message);
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) continue;
    if (hasRawBytes(line)) throw mistake('This line is not UTF-8. Save the file as UTF-8.');
    if (version === undefined) {
      version = /^purser-users\s+(\d+)$/.exec(line)?.[1];
      if (!version)
        throw mistake('This is not a users file of Purser. Make one with "purser users add NAME".');
      if (Number(version) !== VERSION) throw mistake(`Version ${version} needs a newer Purser. Upgrade it.`);
      continue;
    }
    const [, name = '', salt, hash] = /^(.+):([\da-f]{32}):([\da-f]{64})$/i.exec(line) ?? [];
    if (!salt || !hash || !NAME.test(name)) {
      throw mistake('This is not NAME:SALT:HASH. Remove the line, and add the user again.');
    }
    const user = name.normalize('NFC');
    if (users.has(user)) throw mistake(`"${user}" is here twice. Remove one of the lines.`);
    users.set(user, { salt: Buffer.from(salt, 'hex'), hash: Buffer.from(hash, 'hex') });
  }
  return users;
}

/** A new file is private. An existing one keeps its mode and owner, and a link to it stays a link. */
export async function writeUsers(file: Place, users: Users): Promise<void> {
  const lines = [...users].map(
    ([name, { salt, hash }]) => `${name}:${salt.toString('hex')}:${hash.toString('hex')}\n`,
  );
  await savePrivateFile(file, contentOf(`purser-users ${VERSION}\n`, ...lines));
}
