function holdsInOrder(text: string, letters: string): boolean {
  let at = 0;
  for (const letter of letters) {
    at = text.indexOf(letter, at) + 1;
    if (at === 0) return false;
  }
  return true;
}

function matchName(name: string, word: string): number {
  if (name === word) return 12;
  if (name.startsWith(word)) return 9;
  if (name.includes(word)) return 6;
  // The fewer letters are skipped, the likelier it is meant.
  return holdsInOrder(name, word) ? 2 + (4 * word.length) / name.length : 0;
}

/**
 * How well a path fits what was typed: 0 if it does not. Each word must have its letters in the path,
 * in their order, and counts most in the last name. So `ngx` fits /var/log/nginx better than /var/log/nginx/old.
 */
export function compileFuzzyPath(typed: string): (path: string) => number {
  const fold = (text: string) =>
    text
      .normalize('NFD')
      .replace(/\p{Mn}/gu, '')
      .toLowerCase();
  const words = fold(typed).match(/[^\s/]+/g) ?? [];
  return (path) => {
    const folded = fold(path);
    const [last = '', ...above] = folded.split('/').reverse();
    return words.reduce((fit, word) => {
      const inPath = holdsInOrder(folded, word) ? 0.25 : 0;
      return (
        fit *
        (inPath && Math.max(inPath, matchName(last, word), ...above.map((name) => matchName(name, word) / 8)))
      );
    }, 1);
  };
}
