import { classic } from './classic.ts';
import { normalizeKeys } from './key-names.ts';
import { type Bindings, type Keymap, UNBOUND } from './keymap.ts';
import { viewer } from './viewer.ts';
import { vim } from './vim.ts';

const PRESETS = { classic: { pane: classic, viewer }, vim: { pane: vim, viewer } };

export interface Keys {
  commandFor(context: string, keys: string): string | undefined;
  /** Whether a longer binding starts with these keys. */
  continues(context: string, keys: string): boolean;
  /** Whether a binding of the user's starts with this key. */
  isOwn(context: string, key: string): boolean;
  keysFor(context: string, command: string): readonly string[];
}

const shadows = (one: string, other: string) => one.startsWith(`${other} `) || other.startsWith(`${one} `);

function override(preset: Bindings, overrides: Bindings = {}): Map<string, string> {
  const own = Object.entries(overrides).map(
    ([keys, command]) => [normalizeKeys(keys) ?? keys, command] as const,
  );
  const kept = Object.entries(preset).filter(([keys]) =>
    own.every(([ownKeys, command]) => command === UNBOUND || !shadows(ownKeys, keys)),
  );
  return new Map([...new Map([...kept, ...own])].filter(([, command]) => command !== UNBOUND));
}

/** Alt+5 is F5, and Alt+0 is F10. */
function functionKeyFor(keys: string): string | undefined {
  const digit = /^alt\+(\d)$/.exec(keys)?.[1];
  return digit && `f${Number(digit) || 10}`;
}

export function resolveKeymap(preset: keyof typeof PRESETS, overrides: Keymap): Keys {
  const contexts = new Map(
    Object.entries(PRESETS[preset]).map(([context, bindings]) => [
      context,
      override(bindings, overrides[context]),
    ]),
  );
  const byCommand = new Map<string, string[]>();
  for (const [context, bindings] of contexts) {
    for (const [keys, command] of bindings) {
      byCommand.set(`${context} ${command}`, [...(byCommand.get(`${context} ${command}`) ?? []), keys]);
    }
  }
  const isOwn = (context: string, keys: string) =>
    Object.keys(overrides[context] ?? {}).some((own) => normalizeKeys(own)?.split(' ')[0] === keys);
  return {
    isOwn,
    commandFor(context, keys) {
      const functionKey = functionKeyFor(keys);
      return contexts.get(context)?.get(functionKey && !isOwn(context, keys) ? functionKey : keys);
    },
    continues: (context, keys) =>
      [...(contexts.get(context)?.keys() ?? [])].some((bound) => bound.startsWith(`${keys} `)),
    keysFor: (context, command) => byCommand.get(`${context} ${command}`) ?? [],
  };
}

/** What is wrong with one of the user's bindings, if anything. */
export function checkBinding(
  context: string,
  keys: string,
  command: string,
  isCommand: (id: string) => boolean,
) {
  const contexts = Object.keys(PRESETS.classic);
  if (!contexts.includes(context))
    return `There is no key context "${context}". Use ${contexts.join(' or ')}.`;
  if (!normalizeKeys(keys))
    return `"${keys}" is not a key that a terminal can send. Write it like "x", "ctrl+x", "f5" or "g g".`;
  if (command === UNBOUND || isCommand(command)) return undefined;
  return `There is no command "${command}". The command palette (:) shows every id; "${UNBOUND}" frees a key.`;
}
