// The forms of xterm, rxvt, the Linux console and PuTTY.
const BY_LETTER: Record<string, string> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  P: 'f1',
  Q: 'f2',
  R: 'f3',
  S: 'f4',
  Z: 'shift+tab',
};

const BY_NUMBER: Record<string, string> = {
  1: 'home',
  2: 'insert',
  3: 'delete',
  4: 'end',
  5: 'pageup',
  6: 'pagedown',
  7: 'home',
  8: 'end',
  11: 'f1',
  12: 'f2',
  13: 'f3',
  14: 'f4',
  15: 'f5',
  17: 'f6',
  18: 'f7',
  19: 'f8',
  20: 'f9',
  21: 'f10',
  23: 'f11',
  24: 'f12',
};

const KEYPAD: Record<string, string> = { M: 'enter', j: '*', k: '+', m: '-', o: '/' };
const CONTROLS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
  '\x1b': 'escape',
  ' ': 'space',
  '\0': 'ctrl+space',
};

const [SHIFT, ALT, CTRL] = [1, 2, 4];
const RXVT_MODIFIERS: Record<string, number> = { '~': 0, $: SHIFT, '^': CTRL, '@': CTRL | SHIFT };

function withModifiers(key: string | undefined, bits: number): string | undefined {
  return (
    key && `${bits & CTRL ? 'ctrl+' : ''}${bits & ALT ? 'alt+' : ''}${bits & SHIFT ? 'shift+' : ''}${key}`
  );
}

export function keyOfCharacter(character: string): string {
  const code = character.charCodeAt(0);
  return (
    CONTROLS[character] ??
    (code < 0x20 ? `ctrl+${String.fromCharCode(code + 0x40).toLowerCase()}` : character)
  );
}

export function withAlt(key: string): string {
  return key.replace(/^(ctrl\+)?(alt\+)?/, '$1alt+');
}

/** `introducer` is `[`, `[[` or `O`. */
export function keyOfSequence(introducer: string, parameters: string, final: string): string | undefined {
  if (introducer === '[[') return `f${final.charCodeAt(0) - 0x40}`;
  const [first = '', modifiers = '1'] = parameters.split(';');
  const bits = Number(modifiers) - 1;
  const rxvtBits = RXVT_MODIFIERS[final];
  if (rxvtBits !== undefined) return withModifiers(BY_NUMBER[first], bits | rxvtBits);
  if (final === 'u' && /^\d{1,5}$/.test(first)) {
    return withModifiers(keyOfCharacter(String.fromCodePoint(Number(first))), bits);
  }
  if (/[a-d]/.test(final))
    return withModifiers(BY_LETTER[final.toUpperCase()], introducer === 'O' ? CTRL : SHIFT);
  return withModifiers(BY_LETTER[final] ?? (introducer === 'O' ? KEYPAD[final] : undefined), bits);
}
