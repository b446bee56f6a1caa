export type NameMatcher = (name: string) => boolean;

const NOT_ASCII = /[^\0-\x7f]/;

/**
 * `*` is any run of characters, `?` is exactly one, everything else is literal, and the whole name
 * must match. Composed and decomposed accents match each other.
 */
export function compilePattern(pattern: string, { matchCase = false } = {}): NameMatcher {
  const characters = (text: string): ArrayLike<string> => {
    if (!NOT_ASCII.test(text)) return matchCase ? text : text.toLowerCase();
    return Array.from(text.normalize('NFC'), (character) => (matchCase ? character : foldCase(character)));
  };
  const wanted = characters(pattern);
  const ending = NOT_ASCII.test(pattern) ? undefined : /[^*?]$/.exec(pattern)?.[0];
  const endings = ending && ending.toLowerCase() + ending.toUpperCase();
  const part = NOT_ASCII.test(pattern) ? undefined : /^(\*?)([^*?]*)(\*?)$/.exec(String(wanted));
  const [, before, literal = '', after] = part ?? [];
  return (name) => {
    // Most names fail on their last character, which costs next to nothing to look at.
    const last = name.charAt(name.length - 1);
    if (endings && last < '\x80' && !endings.includes(last)) return false;
    const given = characters(name);
    if (!part || typeof given !== 'string') return matches(wanted, given);
    // The usual patterns are left to V8's own code.
    if (before) return after ? given.includes(literal) : given.endsWith(literal);
    return after ? given.startsWith(literal) : given === literal;
  };
}

/** For a user who typed part of a name: `*part*` for each pattern. Undefined if they typed a wildcard. */
export function widenPatterns(patterns: readonly string[] = []): string[] | undefined {
  const arePlain = patterns.length > 0 && !patterns.some((pattern) => /[*?]/.test(pattern));
  return arePlain ? patterns.map((pattern) => `*${pattern}*`) : undefined;
}

/** The longest text that, in lower case, is in every ASCII name that matches. It may be empty. */
export function requiredPartOf(pattern: string): string {
  const parts = pattern.split(/[*?]|[^\x20-\x7e]/);
  return parts.reduce((longest, part) => (part.length > longest.length ? part : longest)).toLowerCase();
}

// One character at a time, so that "İ" stays one and a sigma is the same wherever it stands.
function foldCase(character: string): string {
  return character.toLowerCase().replace('ς', 'σ');
}

// Only the last star is ever retried, which bounds the work by the product of the two lengths.
function matches(pattern: ArrayLike<string>, name: ArrayLike<string>): boolean {
  let inPattern = 0;
  let inName = 0;
  let afterStar = -1;
  let starEnd = 0;
  while (inName < name.length) {
    const wanted = pattern[inPattern];
    if (wanted === '*') {
      afterStar = ++inPattern;
      starEnd = inName;
    } else if (wanted === '?' || wanted === name[inName]) {
      inPattern++;
      inName++;
    } else if (afterStar >= 0) {
      inPattern = afterStar;
      inName = ++starEnd;
    } else {
      return false;
    }
  }
  while (pattern[inPattern] === '*') inPattern++;
  return inPattern === pattern.length;
}
