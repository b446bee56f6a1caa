import { badUsage } from '../../base/errors/failure.ts';
import { SET_ID_BITS } from '../../base/files/access.ts';
import { formatPermissions } from '../../base/text/quantities.ts';

/** Gives the new permission bits for the old. */
export type ModeChange = (mode: number, isFolder: boolean) => number;

const CLASSES: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const RIGHTS: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: SET_ID_BITS, t: 0o1000 };
const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };
const CLAUSE = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/;

/**
 * Reads a mode as chmod does: `644`, `u+x`, `go-w,a+rX`, `g=u`. With no class a clause is for all,
 * whatever the umask. A folder keeps its set-ID bits unless four digits or an `s` say otherwise.
 */
export function parseMode(typed: string): ModeChange {
  const text = typed.trim();
  if (/^0?[0-7]{3,4}$/.test(text)) {
    const bits = Number.parseInt(text, 8);
    return (mode, isFolder) => (isFolder && text.length === 3 ? bits | (mode & SET_ID_BITS) : bits);
  }
  const actions = text.split(',').flatMap((clause) => {
    const [, classes, rest] = CLAUSE.exec(clause.trim()) ?? [];
    if (!rest) throw badUsage(`"${text}" is not a mode. Write one like 644, u+x or go-w,a+rX.`);
    const mask = bitsOf(classes || 'a', CLASSES);
    return rest.split(/(?=[-+=])/).map((action) => ({ mask, operator: action[0], rights: action.slice(1) }));
  });
  return (old, isFolder) =>
    actions.reduce((mode, { mask, operator, rights }) => {
      const bits = rightsOf(rights, mode, isFolder) & mask;
      if (operator === '-') return mode & ~bits;
      const cleared = operator === '=' ? mask & ~(isFolder ? SET_ID_BITS : 0) : 0;
      return (mode & ~cleared) | bits;
    }, old);
}

function bitsOf(letters: string, table: Record<string, number>): number {
  return [...letters].reduce((bits, letter) => bits | (table[letter] ?? 0), 0);
}

function rightsOf(rights: string, mode: number, isFolder: boolean): number {
  const shift = SHIFTS[rights];
  if (shift !== undefined) return ((mode >> shift) & 7) * 0o111;
  return bitsOf(isFolder || mode & 0o111 ? rights.replaceAll('X', 'x') : rights, RIGHTS);
}

/** `2755 rwxr-sr-x` */
export function formatMode(mode: number): string {
  return `${mode.toString(8).padStart(4, '0')} ${formatPermissions(mode)}`;
}
