// Controls, raw bytes, line separators and the characters that reorder text.
const UNSAFE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;
const SHORT_FORMS: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\x1b': '\\e' };

export function isPlainAscii(text: string): boolean {
  return !/[^ -~]/.test(text);
}

/** Makes any text safe to send to a terminal. */
export function escapeText(text: string): string {
  if (isPlainAscii(text)) return text;
  return text.replace(UNSAFE, (character) => SHORT_FORMS[character] ?? escapeCharacter(character));
}

export function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const isRawByte = code >= 0xdc80 && code <= 0xdcff;
  if (code < 0x80 || isRawByte) return `\\x${(code & 0xff).toString(16).padStart(2, '0')}`;
  return `\\u{${code.toString(16)}}`;
}

/** JSON that is also safe on a terminal. */
export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(
    UNSAFE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
