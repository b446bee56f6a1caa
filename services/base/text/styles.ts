// How text can look, and the two ways that users write it down: the config's words and LS_COLORS.

const COLOR_NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'] as const;
const ATTRIBUTE_CODES = { bold: 1, dim: 2, italic: 3, underline: 4, inverse: 7 } as const;
type Attribute = keyof typeof ATTRIBUTE_CODES;
const ATTRIBUTES = Object.keys(ATTRIBUTE_CODES) as Attribute[];

/** A number is one of the terminal's 256 colours, of which the names are the first eight. */
export type Color =
  (typeof COLOR_NAMES)[number] | number | readonly [red: number, green: number, blue: number];

export interface TextStyle extends Readonly<Partial<Record<Attribute, boolean>>> {
  readonly color?: Color;
  readonly background?: Color;
}

/** What a theme gives a style to. These are the keys of `[theme]`, so they never change. */
export const ROLES = [
  ...['pane', 'frame', 'active_frame', 'title', 'active_title', 'remote', 'header', 'tab', 'active_tab'],
  ...['cursor', 'marked', 'marked_cursor', 'size', 'date', 'bar'],
  ...['file', 'folder', 'link', 'executable', 'special', 'archive', 'vault', 'media', 'missing'],
  ...['status', 'badge', 'key', 'key_label'],
  ...['dialog', 'dialog_frame', 'danger', 'heading', 'shortcut', 'field', 'chosen'],
  ...['warning', 'caution', 'hint', 'match', 'escape', 'added', 'removed'],
  ...['syntax_keyword', 'syntax_string', 'syntax_comment', 'syntax_number', 'syntax_type', 'syntax_name'],
] as const;

export type Role = (typeof ROLES)[number];

export const STYLE_HELP =
  'Write a style like "bold blue", "black on cyan", "underline 208" or "#0087d7 on bright-white".';

function parseColor(word: string): Color | undefined {
  const named = COLOR_NAMES.findIndex((name) => word === name || word === `bright-${name}`);
  if (named >= 0) return word.startsWith('bright-') ? named + 8 : named;
  if (/^\d{1,3}$/.test(word)) return Number(word) < 256 ? Number(word) : undefined;
  const digits = /^#([\da-f]{3}|[\da-f]{6})$/.exec(word)?.[1];
  if (!digits) return undefined;
  const value = Number.parseInt(digits.length === 3 ? digits.replace(/./g, '$&$&') : digits, 16);
  return [value >> 16, (value >> 8) & 255, value & 255];
}

/** Reads "bold yellow on blue". Undefined for anything else. */
export function parseStyle(text: string): TextStyle | undefined {
  const style: { -readonly [Key in keyof TextStyle]: TextStyle[Key] } = {};
  let layer: 'color' | 'background' = 'color';
  for (const word of text.toLowerCase().match(/\S+/g) ?? []) {
    const attribute = ATTRIBUTES.find((name) => name === word);
    if (attribute) style[attribute] = true;
    else if (word === 'on' && layer === 'color') layer = 'background';
    else if (word !== 'plain') {
      const color = parseColor(word);
      if (color === undefined || layer in style) return undefined;
      style[layer] = color;
    }
  }
  return layer === 'background' && !('background' in style) ? undefined : style;
}

const RESETS: Record<number, readonly (keyof TextStyle)[]> = {
  22: ['bold', 'dim'],
  23: ['italic'],
  24: ['underline'],
  27: ['inverse'],
  39: ['color'],
  49: ['background'],
};

/** `5` and an index, or `2`, perhaps a colour space, and red, green and blue. */
function extendedColor([form, ...values]: readonly number[]): Color | undefined {
  const [first = 0, green = 0, blue = 0] = values.slice(-3).map((value) => value & 255);
  return form === 5 ? first : form === 2 ? [first, green, blue] : undefined;
}

/**
 * Applies the parameters of an SGR sequence, such as "01;38;5;33", to a style. What it does not know is
 * left out, and so is what would make text blink or vanish.
 */
export function parseSgr(parameters: string, before: TextStyle = {}): TextStyle {
  const waiting = parameters.split(';');
  let style: { -readonly [Key in keyof TextStyle]: TextStyle[Key] } = { ...before };
  for (let next = waiting.shift(); next !== undefined; next = waiting.shift()) {
    const [first = 0, ...parts] = next.split(':').map(Number);
    const code = first === ATTRIBUTE_CODES.underline && parts[0] === 0 ? 24 : first;
    const attribute = ATTRIBUTES.find((name) => ATTRIBUTE_CODES[name] === code);
    const [tens, digit] = [Math.floor(code / 10), code % 10];
    const layer = tens === 3 || tens === 9 ? 'color' : tens === 4 || tens === 10 ? 'background' : undefined;
    for (const key of RESETS[code] ?? []) delete style[key];
    if (code === 0) style = {};
    else if (attribute) style[attribute] = true;
    else if (layer && digit < 8) style[layer] = tens > 4 ? digit + 8 : digit;
    else if (code === 38 || code === 48 || code === 58) {
      const color = extendedColor(
        parts.length > 0 ? parts : waiting.splice(0, Number(waiting[0]) === 2 ? 4 : 2).map(Number),
      );
      if (layer) style[layer] = color;
    }
  }
  return style;
}

function colorCode(base: 30 | 40, color: Color): string | number {
  if (typeof color === 'object') return `${base + 8};2;${color.join(';')}`;
  const index = typeof color === 'string' ? COLOR_NAMES.indexOf(color) : color;
  if (index < 16) return base + (index < 8 ? index : index + 52);
  return `${base + 8};5;${index}`;
}

/** The SGR parameters for `style`, which takes from `under`, and then from `base`, what it does not set itself. */
export function toSgr(style: TextStyle, under = style, base = under): string {
  const color = style.color ?? under.color ?? base.color;
  const background = style.background ?? under.background ?? base.background;
  let codes = '';
  for (const name of ATTRIBUTES)
    if (style[name] ?? under[name] ?? base[name]) codes += `;${ATTRIBUTE_CODES[name]}`;
  if (color !== undefined) codes += `;${colorCode(30, color)}`;
  if (background !== undefined) codes += `;${colorCode(40, background)}`;
  return codes.slice(1);
}
