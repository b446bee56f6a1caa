const LABELS: Readonly<Record<string, string>> = {
  up: 'Up',
  down: 'Down',
  left: 'Left',
  right: 'Right',
  home: 'Home',
  end: 'End',
  pageup: 'PgUp',
  pagedown: 'PgDn',
  insert: 'Insert',
  delete: 'Delete',
  backspace: 'Backspace',
  enter: 'Enter',
  tab: 'Tab',
  space: 'Space',
  escape: 'Esc',
  ...Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`f${index + 1}`, `F${index + 1}`])),
};

const NAMES = new Map([
  ...Object.entries(LABELS).flatMap(
    ([name, label]) =>
      [
        [name, name],
        [label.toLowerCase(), name],
      ] as const,
  ),
  ['del', 'delete'],
  ['ins', 'insert'],
  ['return', 'enter'],
]);

// A terminal sends these as Tab, Enter, Backspace and Esc.
const INDISTINGUISHABLE = /^ctrl\+(alt\+)?[ijmh[]$/;

function split(key: string): [modifiers: string, base: string] {
  const [, modifiers = '', base = ''] = /^((?:(?:ctrl|alt|shift)[+-])*)(.+)$/is.exec(key) ?? [];
  return [modifiers.toLowerCase(), base];
}

function normalizeKey(key: string): string | undefined {
  const [modifiers, base] = split(key);
  const has = (modifier: string) => modifiers.includes(modifier);
  const prefix = `${has('ctrl') ? 'ctrl+' : ''}${has('alt') ? 'alt+' : ''}`;
  const name = NAMES.get(base.toLowerCase());
  if (name) return `${prefix}${has('shift') ? 'shift+' : ''}${name}`;
  if ([...base].length !== 1) return undefined;
  const typed = has('shift') ? base.toUpperCase() : base;
  const normal = prefix + (has('ctrl') ? base.toLowerCase() : typed);
  return INDISTINGUISHABLE.test(normal) ? undefined : normal;
}

/** From the ways people write keys (`Ctrl-A`, `PgUp`, `g g`) to the keymap's. Undefined for no key. */
export function normalizeKeys(keys: string): string | undefined {
  const normal = keys.trim().split(/ +/).map(normalizeKey);
  return normal.includes(undefined) ? undefined : normal.join(' ');
}

/** For people: `Ctrl+A`, `PgUp`, `J`. */
export function labelOfKeys(keys: string): string {
  const labelOf = (key: string) => {
    const [modifiers, base] = split(key);
    const shown = LABELS[base] ?? (modifiers.includes('ctrl') ? base.toUpperCase() : base);
    return modifiers.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()) + shown;
  };
  return keys.split(' ').map(labelOf).join(' ');
}
