const NOT_ASCII = /[^\0-\x7f]/;
const ACCENTS = /[\u0300-\u036f]/g;
const ZERO = 0x30;
/** Of a UTF-16 unit, or of a lone digit with its two leading units. */
const MOST_BYTES_PER_UNIT = 3;

/** What is not used of it is never touched, and so takes no memory. */
const USUAL_KEY_BYTES = 48;

const isDigit = (code: number) => code >= ZERO && code <= ZERO + 9;
const plainOf = (text: string) =>
  (NOT_ASCII.test(text) ? text.normalize('NFD').replace(ACCENTS, '') : text).toLowerCase();
const float = new DataView(new ArrayBuffer(8));

/** What an item is sorted by: its parts, the one that counts most first. */
export type Key = Pick<Keys, 'last' | 'number' | 'exact' | 'natural'>;

/**
 * Sort keys, one after another in one buffer, which leaves the collector nothing to do.
 * They compare byte by byte. Of two with the same kinds of parts, neither is the start of the other.
 */
export class Keys {
  bytes: Buffer;
  length = 0;
  /** Key `n` lies from `starts[n]` to `starts[n + 1]`. */
  readonly starts: Uint32Array;

  constructor(count: number) {
    this.bytes = Buffer.allocUnsafe(count * USUAL_KEY_BYTES);
    this.starts = new Uint32Array(count + 1);
  }

  /** Those for which it holds go last. */
  last(holds: boolean): Key {
    this.reserve(1);
    this.bytes[this.length++] = Number(holds);
    return this;
  }

  number(value: number): Key {
    this.reserve(8);
    // Adding zero turns -0 into 0.
    float.setFloat64(0, value + 0);
    for (let at = 0; at < 8; at++)
      this.bytes[this.length++] = float.getUint8(at) ^ (value < 0 ? 0xff : at === 0 ? 0x80 : 0);
    return this;
  }

  /** In the order of `<`. */
  exact(text: string): Key {
    this.reserve(text.length * MOST_BYTES_PER_UNIT + 1);
    const { bytes } = this;
    let end = this.length;
    for (let at = 0; at < text.length; at++) end = putUnit(bytes, end, text.charCodeAt(at));
    return this.endText(end);
  }

  /** Puts "track 9" before "Track 10", ignoring case and accents. */
  natural(text: string): Key {
    const plain = plainOf(text);
    this.reserve(plain.length * MOST_BYTES_PER_UNIT + 1);
    const { bytes } = this;
    let end = this.length;
    for (let at = 0, afterNumber = 0; at < plain.length; at++) {
      if (at >= afterNumber && isDigit(plain.charCodeAt(at))) {
        afterNumber = at + 1;
        while (afterNumber < plain.length && isDigit(plain.charCodeAt(afterNumber))) afterNumber++;
        while (at < afterNumber - 1 && plain.charCodeAt(at) === ZERO) at++;
        // A number is led by its length, so that a longer one sorts later.
        end = putUnit(bytes, putUnit(bytes, end, ZERO), Math.min(afterNumber - at, 0xffff));
      }
      end = putUnit(bytes, end, plain.charCodeAt(at));
    }
    return this.endText(end);
  }

  private endText(end: number): Key {
    this.bytes[end] = 0;
    this.length = end + 1;
    return this;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}

/** Never starts with a zero, which ends a text. Gives the new end. */
function putUnit(bytes: Buffer, end: number, unit: number): number {
  if (unit < 0xfe) {
    bytes[end] = unit + 1;
    return end + 1;
  }
  bytes[end] = 0xff;
  bytes[end + 1] = unit >> 8;
  bytes[end + 2] = unit;
  return end + 3;
}

const NUMBER = /0*(\d+)/g;

/** `replace` with a function would leave V8's quick code twice for each text. */
function withNumbersLedByLength(text: string): string {
  let led = '';
  let from = 0;
  for (let found = NUMBER.exec(text); found; found = NUMBER.exec(text)) {
    const digits = found[1] as string;
    led += `${text.slice(from, found.index)}0${String.fromCharCode(Math.min(digits.length, 0xffff))}${digits}`;
    from = NUMBER.lastIndex;
  }
  return led + text.slice(from);
}

const ended = (text: string) => `${text.includes('\0') ? text.replaceAll('\0', '\0\x01') : text}\0\0`;

/** One key in the same order, as a string. V8's own code makes it, which pays for a short list. */
export class TextKey implements Key {
  text = '';

  last(holds: boolean): Key {
    this.text += holds ? '1' : '0';
    return this;
  }

  number(value: number): Key {
    const keys = new Keys(1);
    keys.number(value);
    this.text += keys.bytes.toString('latin1', 0, keys.length);
    return this;
  }

  exact(text: string): Key {
    this.text += ended(text);
    return this;
  }

  natural(text: string): Key {
    this.text += ended(withNumbersLedByLength(plainOf(text)));
    return this;
  }
}
