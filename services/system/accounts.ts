import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { badUsage } from '../base/errors/failure.ts';

export interface Owner {
  readonly uid?: number;
  readonly gid?: number;
}

type Database = 'passwd' | 'group';

const LOOKUP_TIMEOUT_MS = 2000;
// The next one means "leave it as it is" to the system.
const HIGHEST_ID = 2 ** 32 - 2;

/** By name or by number. Accounts that live in a directory service are known to `getent` alone. */
async function lookUp(database: Database, key: string): Promise<{ name: string; id: number } | undefined> {
  const findIn = (text: string) => {
    const records = text.split('\n').map((line) => line.split(':'));
    const [name, , id] = records.find((fields) => fields[/^\d+$/.test(key) ? 2 : 0] === key) ?? [];
    return name && id ? { name, id: Number(id) } : undefined;
  };
  const askSystem = () =>
    promisify(execFile)('getent', [database, '--', key], { timeout: LOOKUP_TIMEOUT_MS });
  return (
    findIn(await readFile(`/etc/${database}`, 'utf8').catch(() => '')) ??
    findIn((await askSystem().catch(() => undefined))?.stdout ?? '')
  );
}

/** `root (0)`, or the bare number where it has no name. */
export async function describeAccount(database: Database, id: number): Promise<string> {
  const account = await lookUp(database, String(id));
  return account ? `${account.name} (${id})` : String(id);
}

/** Reads `user`, `user:group` or `:group`, in names or numbers. */
export async function parseOwner(typed: string): Promise<Owner> {
  const [user, group, ...more] = typed.split(':').map((part) => part.trim());
  if (more.length > 0 || !(user || group)) throw badUsage('Write the owner as user, user:group or :group.');
  return {
    uid: user ? await idOf('passwd', user) : undefined,
    gid: group ? await idOf('group', group) : undefined,
  };
}

async function idOf(database: Database, key: string): Promise<number> {
  const id = /^\d+$/.test(key) ? Number(key) : (await lookUp(database, key))?.id;
  if (id !== undefined && id <= HIGHEST_ID) return id;
  throw badUsage(`There is no ${database === 'group' ? 'group' : 'user'} "${key}". Give a name or a number.`);
}
