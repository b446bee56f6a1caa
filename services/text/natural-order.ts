const DIGITS = /0*(\d+)/g;
const NOT_ASCII = /[^\0-\x7f]/;
const ACCENTS = /[\u0300-\u036f]/g;
const ZERO = 0x30;

/** Compared with `<`, keys put "track 9" before "Track 10", ignoring case and accents. */
export function naturalKey(name: string): string {
  const plain = NOT_ASCII.test(name) ? name.normalize('NFD').replace(ACCENTS, '') : name;
  // A number is led by its length, so that a longer one sorts later.
  return plain
    .toLowerCase()
    .replace(DIGITS, (_, digits) => `0${String.fromCharCode(ZERO + digits.length)}${digits}`);
}
