import { parseStyle, type Role, type TextStyle } from '../services/base/text/styles.ts';

type Theme = Readonly<Record<Role, TextStyle>>;

// Middle tones of the 256 colours, which have a contrast of 3.5 or more against both black and white.
// The terminal's own blue is often lost on the one, and its yellow on the other.
const [BLUE, TEAL, GREEN, ORANGE, RED, PURPLE, OCHRE] = [32, 30, 64, 166, 167, 133, 130];

/** It sets no background, and what matters has an attribute too, so it also serves where there is no colour. */
const DEFAULT: Theme = {
  pane: {},
  frame: { dim: true },
  active_frame: { color: BLUE },
  title: {},
  active_title: { bold: true, inverse: true, color: BLUE },
  remote: { bold: true, color: PURPLE },
  header: { dim: true },
  tab: { dim: true },
  active_tab: { bold: true, underline: true, color: BLUE },
  cursor: { inverse: true, color: BLUE },
  marked: { bold: true, color: ORANGE },
  marked_cursor: { bold: true, inverse: true, color: ORANGE },
  size: {},
  date: { dim: true },
  bar: { color: TEAL },
  file: {},
  folder: { bold: true, color: BLUE },
  link: { color: TEAL },
  executable: { color: GREEN },
  special: { color: OCHRE },
  archive: { color: RED },
  vault: { bold: true, color: RED },
  media: { color: PURPLE },
  missing: { color: 'red' },
  status: {},
  badge: { inverse: true, color: OCHRE },
  key: { bold: true, color: BLUE },
  key_label: {},
  dialog: {},
  dialog_frame: { color: BLUE },
  danger: { color: 'red' },
  heading: { bold: true },
  shortcut: { bold: true, color: BLUE },
  field: { underline: true },
  chosen: { inverse: true, color: BLUE },
  warning: { bold: true, color: 'red' },
  caution: { color: ORANGE },
  hint: { dim: true },
  match: { inverse: true, color: ORANGE },
  // Underlined too, so that it differs from a file's own backslashes without colour.
  escape: { underline: true, color: PURPLE },
  added: { color: GREEN },
  removed: { color: RED },
  syntax_keyword: { color: PURPLE },
  syntax_string: { color: GREEN },
  syntax_comment: { dim: true },
  syntax_number: { color: ORANGE },
  syntax_type: { color: TEAL },
  syntax_name: { color: BLUE },
};

const MC: Readonly<Record<Role, string>> = {
  pane: 'white on blue',
  frame: 'white',
  active_frame: 'bright-white',
  title: 'white',
  active_title: 'black on white',
  remote: 'bold bright-yellow',
  header: 'bold bright-yellow',
  tab: 'white',
  active_tab: 'black on cyan',
  cursor: 'black on cyan',
  marked: 'bold bright-yellow',
  marked_cursor: 'bold bright-yellow on cyan',
  size: 'plain',
  date: 'plain',
  bar: 'bright-cyan',
  file: 'plain',
  folder: 'bold bright-white',
  link: 'bright-cyan',
  executable: 'bright-green',
  special: 'bright-yellow',
  archive: '213',
  vault: 'bold 216',
  media: '153',
  missing: 'bright-white on red',
  status: 'white on black',
  badge: 'black on cyan',
  key: 'bold bright-white',
  key_label: 'black on cyan',
  dialog: 'black on white',
  dialog_frame: 'black',
  danger: 'bold 124',
  heading: 'bold',
  shortcut: 'bold blue',
  field: 'black on cyan',
  chosen: 'bright-white on blue',
  warning: 'bold bright-white on red',
  caution: '124',
  hint: 'dim',
  match: 'black on bright-yellow',
  escape: 'underline 213',
  added: 'bright-green',
  removed: '210',
  syntax_keyword: 'bright-yellow',
  syntax_string: 'bright-green',
  syntax_comment: '180',
  syntax_number: '213',
  syntax_type: 'bright-cyan',
  syntax_name: 'bright-white',
};

let current = DEFAULT;

/** Once, before the first frame. `own` are the user's styles, as the config spells them. */
export function setTheme(name: 'default' | 'mc', own: Readonly<Partial<Record<Role, string>>> = {}): void {
  const written = Object.entries({ ...(name === 'mc' && MC), ...own });
  current = {
    ...DEFAULT,
    ...Object.fromEntries(written.map(([role, text]) => [role, parseStyle(text) ?? {}])),
  };
}

export function styleOf(role: Role): TextStyle {
  return current[role];
}
