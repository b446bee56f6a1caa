// Huffman-coded data, after ITU-T T.81, annexes C and F.
import { isRestart } from './jpeg-segments.ts';

/** By the next 16 bits: the length of the code in the high byte, and its symbol in the low one. */
export type HuffmanTable = Uint16Array;

/** `definition` is 16 counts of codes by length, then their symbols. */
export function buildTable(definition: Buffer | undefined): HuffmanTable {
  if (!definition) throw new Error('a table is missing');
  const table = new Uint16Array(1 << 16);
  let filled = 0;
  let next = 16;
  for (let length = 1; length <= 16; length++) {
    for (let count = definition.readUInt8(length - 1); count > 0; count--) {
      const end = filled + (1 << (16 - length));
      table.fill((length << 8) | definition.readUInt8(next++), filled, end);
      filled = end;
    }
  }
  return table;
}

export type BitReader = ReturnType<typeof createBitReader>;

// Looking ahead takes up to this many bytes that the data does not have.
const MAX_PADDING_BYTES = 4;

export function createBitReader(file: Buffer, start: number) {
  let at = start;
  let held = 0;
  let heldBits = 0;
  let padding = 0;

  function peek(): number {
    for (; heldBits < 16; heldBits += 8) {
      const byte = file[at];
      const isData = byte !== undefined && (byte !== 0xff || file[at + 1] === 0);
      if (isData) at += byte === 0xff ? 2 : 1;
      else if (++padding > MAX_PADDING_BYTES) throw new Error('it is cut off');
      held = (held << 8) | (isData ? byte : 0);
    }
    return (held >>> (heldBits - 16)) & 0xffff;
  }

  return {
    symbol(table: HuffmanTable): number {
      const entry = table[peek()];
      if (!entry) throw new Error('an unknown code');
      heldBits -= entry >> 8;
      return entry & 0xff;
    },

    signed(length: number): number {
      if (length === 0) return 0;
      const value = peek() >> (16 - length);
      heldBits -= length;
      return value >> (length - 1) === 1 ? value : value - (1 << length) + 1;
    },

    restart(): void {
      while (at < file.length && !(file[at] === 0xff && isRestart(file[at + 1] ?? 0))) at++;
      at += 2;
      heldBits = padding = 0;
    },
  };
}
