import { readFile } from 'node:fs/promises';
import { decodeName, toDiskPath } from '../text/names.ts';

const passwords = new Map<string, Promise<string>>();

/** Read once, since the file may be a pipe. One trailing line end is dropped. */
export function readPasswordFile(file: string): Promise<string> {
  const password =
    passwords.get(file) ??
    readFile(toDiskPath(file)).then((bytes) => decodeName(bytes).replace(/\r?\n$/, ''));
  passwords.set(file, password);
  return password;
}

/** The file named by `--password-file`, else by the environment. */
export function passwordFileOf(option: string | undefined): string | undefined {
  return option ?? (process.env.PURSER_PASSWORD_FILE || undefined);
}
