import { badUsage } from '../../base/errors/failure.ts';

export interface RenamePattern {
  /** With `{name}`, `{ext}` and `{n}`. */
  readonly template: string;
  /** The counter's first value. */
  readonly start: number;
  /** Plain text, replaced throughout the old name before the template sees it. */
  readonly find?: string;
  readonly replacement?: string;
}

interface Parts {
  readonly name: string;
  readonly ext: string;
  readonly n: number;
}

const TOKEN = /\{\{|\}\}|\{[^{}]*\}|[{}]/g;
const FIELD = /^\{(?:(name|ext)(?::(lower|upper))?|n(?::0?([1-9]))?)\}$/;

/** Gives the new name for the old one at a position. Throws a usage error for a field that does not exist. */
export function compileRenamePattern({ template, start, find, replacement = '' }: RenamePattern) {
  const fill = (parts: Parts) => template.replace(TOKEN, (token) => expand(token, parts));
  fill({ name: '', ext: '', n: 0 });
  return (old: string, position: number, isFolder: boolean): string => {
    const whole = find ? old.split(find).join(replacement) : old;
    const ext = (!isFolder && /(?<=[^.])(\.tar)?\.[^.\s]+$/i.exec(whole)?.[0]) || '';
    return fill({ name: whole.slice(0, whole.length - ext.length), ext, n: start + position });
  };
}

function expand(token: string, parts: Parts): string {
  if (token === '{{' || token === '}}') return token.charAt(0);
  const [matched, field, letters, digits] = FIELD.exec(token) ?? [];
  if (!matched)
    throw badUsage(`${token} is not a field. Use {name}, {ext}, {n} or {n:3}; {{ and }} are braces.`);
  if (!field) return String(parts.n).padStart(Number(digits ?? 1), '0');
  const text = field === 'name' ? parts.name : parts.ext;
  if (!letters) return text;
  return letters === 'lower' ? text.toLowerCase() : text.toUpperCase();
}
