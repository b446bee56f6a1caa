// Guesses the code page of names that come from DOS or Windows. Many code pages accept the same bytes, so a
// name counts as evidence only where it is made of the characters that are common in one, and in no other.

interface DoubleByteEncoding {
  readonly name: string;
  /** Matches one character that is not ASCII, in bytes read as Latin-1. */
  readonly character: RegExp;
  /** Those of everyday text: punctuation, kana, hangul, and the first level of the Chinese characters. */
  readonly common: RegExp;
}

const DOUBLE_BYTE: readonly DoubleByteEncoding[] = [
  {
    name: 'shift_jis',
    character: /[\x81-\x9f\xe0-\xfc][@-~\x80-\xfc]|[\x80-\xff]/g,
    common:
      /^(\x81[@-EX[`ijmnuvyz]|\x82[O-X\x9f-\xf1]|\x83[@-\x96]|\x88[\x9f-\xfc]|[\x89-\x97].|\x98[@-r])$/s,
  },
  {
    name: 'gbk',
    character: /[\x81-\xfe][@-~\x80-\xfe]|[\x80-\xff]/g,
    common: /^[\xa1\xa3\xb0-\xd7][\xa1-\xfe]$/,
  },
  {
    name: 'cp949',
    character: /[\x81-\xfe][A-Za-z\x81-\xfe]|[\x80-\xff]/g,
    common: /^[\xa1\xb0-\xc8][\xa1-\xfe]$/,
  },
  { name: 'big5', character: /[\x81-\xfe][@-~\xa1-\xfe]|[\x80-\xff]/g, common: /^[\xa1\xa4-\xc5].$/s },
];

const LEAST_COMMON_SHARE = 0.9;
const LEAST_CHARACTERS = 3;
/** Korean bytes are also common Chinese ones, but Chinese rarely keeps to them for so many characters. */
const LEAST_KOREAN_CHARACTERS = 12;
const LEAST_CYRILLIC_LETTERS = 6;
const CP866_WORD = /^[\x80-\x9f\xf0]?[\xa0-\xaf\xe0-\xef\xf1]+$/;
const CP866_VOWEL = /[\x80\x85\x88\x8e\x93\x9d-\xa0\xa5\xa8\xae\xe3\xeb\xed-\xf1]/g;

const matchesIn = (text: string, pattern: RegExp): string[] => text.match(pattern) ?? [];

/** The distinct characters of `text` in this encoding, if they read as everyday words. */
function evidenceFor({ character, common }: DoubleByteEncoding, text: string): number {
  const all = matchesIn(text, character);
  const shape = text.replace(character, (found) => (common.test(found) ? '\x80' : '\x81'));
  // An accented letter and its neighbour often make a character too, but then stand among other letters.
  const inWords = matchesIn(shape, /\x80{2,}|(?<![a-z])\x80(?![a-z])/gi).join('').length;
  return /\x80\x80/.test(shape) && inWords >= all.length * LEAST_COMMON_SHARE ? new Set(all).size : 0;
}

function readsAsRussian(text: string): boolean {
  const words = matchesIn(text, /[a-z]*[\x80-\xff][a-z\x80-\xff]*/gi);
  const letters = words.filter((word) => CP866_WORD.test(word)).join('');
  const vowelShare = matchesIn(letters, CP866_VOWEL).length / letters.length;
  const isMostlyWords = letters.length >= words.join('').length * 0.7;
  return letters.length >= LEAST_CYRILLIC_LETTERS && isMostlyWords && vowelShare > 0.3 && vowelShare < 0.6;
}

/** Undefined unless the evidence is clear. */
export function guessEncoding(names: readonly Buffer[]): string | undefined {
  const text = names.map((name) => name.toString('latin1')).join('/');
  const evidence = new Map(DOUBLE_BYTE.map((encoding) => [encoding.name, evidenceFor(encoding, text)]));
  if ((evidence.get('cp949') ?? 0) >= LEAST_KOREAN_CHARACTERS) return 'cp949';
  const fitting = [...evidence].filter(([, count]) => count > 0);
  if (readsAsRussian(text)) fitting.push(['cp866', Infinity]);
  const [name, count = 0] = fitting[0] ?? [];
  return fitting.length === 1 && count >= LEAST_CHARACTERS ? name : undefined;
}
