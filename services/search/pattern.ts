export type NameMatcher = (name: string) => boolean;

const NOT_ASCII = /[^\0-\x7f]/;

/**
 * `*` is any run of characters, `?` is exactly one, everything else is literal, and the whole name
 * must match. Composed and decomposed accents match each other.
 */
export function compilePattern(pattern: string, { matchCase = false } = {}): NameMatcher {
  const characters = (text: string): ArrayLike<string> => {
    const folded = matchCase ? text : text.toLowerCase();
    return NOT_ASCII.test(folded) ? Array.from(folded.normalize('NFC')) : folded;
  };
  const wanted = characters(pattern);
  return (name) => matches(wanted, characters(name));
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
