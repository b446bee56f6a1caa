import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { badUsage } from '../base/errors/failure.ts';

export interface Owner {
  readonly uid?: number;
  readonly gid?: number;
}

type Database = 'passwd' | 'group';

interface Account {
  readonly name: string;
  readonly id: number;
}

interface KnownName {
  name: string;
  asking?: Promise<void>;
}

const LOOKUP_TIMEOUT_MS = 2000;
// The next one means "leave it as it is" to the system.
const HIGHEST_ID = 2 ** 32 - 2;

function findIn(text: string, key: string): Account | undefined {
  const field = /^\d+$/.test(key) ? 2 : 0;
  const line = text.split('\n').find((each) => each.split(':')[field] === key);
  const [name, , id] = line?.split(':') ?? [];
  return name && id ? { name, id: Number(id) } : undefined;
}

function findInFile(database: Database, key: string): Account | undefined {
  try {
    return findIn(readFileSync(`/etc/${database}`, 'utf8'), key);
  } catch {
    return undefined;
  }
}

/** Accounts that live in a directory service are known to `getent` alone. */
async function askSystem(database: Database, key: string): Promise<Account | undefined> {
  const { execFile } = await import('node:child_process');
  const asked = promisify(execFile)('getent', [database, '--', key], { timeout: LOOKUP_TIMEOUT_MS });
  return findIn((await asked.catch(() => undefined))?.stdout ?? '', key);
}

/** By name or by number. */
async function lookUp(database: Database, key: string): Promise<Account | undefined> {
  return findInFile(database, key) ?? askSystem(database, key);
}

const names = { passwd: new Map<number, KnownName>(), group: new Map<number, KnownName>() };

function knownName(database: Database, id: number, onFound?: () => void): KnownName {
  const earlier = names[database].get(id);
  if (earlier) return earlier;
  const account = findInFile(database, String(id));
  const known: KnownName = { name: account?.name ?? String(id) };
  names[database].set(id, known);
  if (account) return known;
  known.asking = askSystem(database, String(id)).then((found) => {
    known.name = found?.name ?? known.name;
    onFound?.();
  });
  return known;
}

/** The name, or the number where it has none. Each account is looked up once in a run. */
export async function accountName(database: Database, id: number): Promise<string> {
  const known = knownName(database, id);
  await known.asking;
  return known.name;
}

/** For a frame, which cannot wait: it gives the number until a directory service has answered. */
export function accountNameSoFar(database: Database, id: number, onFound: () => void): string {
  return knownName(database, id, onFound).name;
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
