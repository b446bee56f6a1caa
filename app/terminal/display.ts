/** What the terminal can show. Components draw for the best case, and the screen writer adapts. */
export interface Display {
  readonly colors: 'none' | '16' | '256' | 'true';
  readonly unicode: boolean;
}

export function detectDisplay(env: NodeJS.ProcessEnv): Display {
  return { colors: detectColors(env), unicode: /utf-?8/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || '') };
}

function detectColors({ NO_COLOR, COLORTERM = '', TERM = '' }: NodeJS.ProcessEnv): Display['colors'] {
  if (NO_COLOR || /^vt\d/.test(TERM)) return 'none';
  if (/truecolor|24bit/.test(COLORTERM) || /direct/.test(TERM)) return 'true';
  return /256|kitty|alacritty|ghostty|foot|wezterm/.test(TERM) ? '256' : '16';
}

const COLOR = /\b(?:([34])8;(?:2;(\d+);(\d+);(\d+)|5;(\d+))|(?:[349]|10)[0-7])\b/g;

/** `style` is the parameters of an SGR sequence. */
export function adaptStyle(style: string, colors: Display['colors']): string {
  if (colors === 'true' || (colors === '256' && !style.includes('8;2;'))) return style;
  if (colors === 'none') return style.replace(COLOR, '').split(';').filter(Boolean).join(';');
  return style.replace(COLOR, (whole, layer?: string, ...parts: (string | undefined)[]) => {
    const index = parts[3];
    if (!layer || (index && colors === '256')) return whole;
    const [red = 0, green = 0, blue = 0] = index ? rgbOf256(Number(index)) : parts.slice(0, 3).map(Number);
    if (colors === '256') return `${layer}8;5;${nearestOf256(red, green, blue)}`;
    return `${layer}${(red >> 7) + 2 * (green >> 7) + 4 * (blue >> 7)}`;
  });
}

/** Of the colour cube and the greys. The first sixteen colours are never written as an index. */
function rgbOf256(index: number): number[] {
  if (index >= 232) return Array(3).fill(8 + 10 * (index - 232));
  const levels = [36, 6, 1].map((weight) => Math.floor((index - 16) / weight) % 6);
  return levels.map((level) => level && 55 + 40 * level);
}

function nearestOf256(red: number, green: number, blue: number): number {
  const mean = (red + green + blue) / 3;
  const isGrey = Math.max(red, green, blue) - Math.min(red, green, blue) < 12 && mean > 4 && mean < 243;
  if (isGrey) return 232 + Math.max(0, Math.min(23, Math.round((mean - 8) / 10)));
  const level = (value: number) => (value < 48 ? 0 : Math.max(1, Math.floor((value - 35) / 40)));
  return 16 + 36 * level(red) + 6 * level(green) + level(blue);
}

const STAND_INS: readonly (readonly [characters: string, ascii: string])[] = [
  ['─━═–—', '-'],
  ['│┃║', '|'],
  ['┌┐└┘├┤┬┴┼╭╮╰╯╔╗╚╝', '+'],
  ['█▓▒▀▄▉▊▋▌▍▎▏', '#'],
  ['░·…', '.'],
  ['→▶›', '>'],
  ['←‹', '<'],
  ['↑▲', '^'],
  ['↓▼', 'v'],
  ['•●', '*'],
  ['×', 'x'],
];

/** For a terminal that would read UTF-8 as control characters. */
export function toAscii(character: string): string {
  const base = character.normalize('NFD').charAt(0);
  if (base < '\x7f') return base;
  return STAND_INS.find(([characters]) => characters.includes(base))?.[1] ?? '?';
}
