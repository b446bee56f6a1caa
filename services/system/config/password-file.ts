import { readFile } from 'node:fs/promises';
import { decodeMarkedUtf16 } from '../../base/text/byte-order-mark.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';

const passwords = new Map<string, Promise<string>>();

/** Windows editors put a byte-order mark first, and may save UTF-16. Neither is what the user would type. */
function decode(bytes: Buffer): string {
  return decodeMarkedUtf16(bytes) ?? decodeName(bytes).replace(/^\ufeff/, '');
}

/** Read once, since the file may be a pipe. One trailing line end is dropped. */
export function readPasswordFile(file: string): Promise<string> {
  const password =
    passwords.get(file) ?? readFile(toDiskPath(file)).then((bytes) => decode(bytes).replace(/\r?\n$/, ''));
  passwords.set(file, password);
  return password;
}

/** The file named by `--password-file`, else by the environment. */
export function passwordFileOf(option: string | undefined): string | undefined {
  return option ?? (process.env.PURSER_PASSWORD_FILE || undefined);
}

/** What a password holds that its owner is unlikely to see in an editor, or to type. */
export function unseenPartOf(password: string): string | undefined {
  if (/\n[ \t\r]*$/.test(password)) return 'a blank last line';
  if (/[\r\n]/.test(password)) return 'a line break';
  return /^\s|\s$/.test(password) ? 'white space at its start or end' : undefined;
}
