const NOT_ASCII = /[^\0-\x7f]/;
const ACCENTS = /[\u0300-\u036f]/g;
const ZERO = 0x30;

const isDigit = (code: number) => code >= ZERO && code <= ZERO + 9;

/** Compared with `<`, keys put "track 9" before "Track 10", ignoring case and accents. */
export function naturalKey(name: string): string {
  const plain = (NOT_ASCII.test(name) ? name.normalize('NFD').replace(ACCENTS, '') : name).toLowerCase();
  const parts: string[] = [];
  let copied = 0;
  for (let at = 0; at < plain.length; at++) {
    if (!isDigit(plain.charCodeAt(at))) continue;
    parts.push(plain.slice(copied, at));
    while (plain.charCodeAt(at) === ZERO && isDigit(plain.charCodeAt(at + 1))) at++;
    copied = at;
    while (isDigit(plain.charCodeAt(at))) at++;
    // A number is led by its length, so that a longer one sorts later.
    parts.push(String.fromCharCode(ZERO, ZERO + at - copied));
  }
  parts.push(plain.slice(copied));
  return parts.join('');
}
