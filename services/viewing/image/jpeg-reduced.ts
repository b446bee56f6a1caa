// The lowest N x N coefficients of each 8 x 8 block make the picture at N eighths of its size, and the first
// alone is the block's mean. A terminal shows no more of a photo, and a full decoding takes 30 bytes a pixel.
import type { Bitmap } from './bitmap.ts';
import { type BitReader, buildTable, createBitReader, type HuffmanTable } from './jpeg-huffman.ts';
import { isFrame, MARKERS, type Segment, segmentsOf } from './jpeg-segments.ts';

interface Component {
  readonly id: number;
  /** Its blocks in one coding unit. */
  readonly across: number;
  readonly down: number;
  readonly quantiser: number;
  readonly stride: number;
  readonly samples: Uint8ClampedArray;
  isRead: boolean;
}

interface Tables {
  readonly huffman: Map<number, Buffer>;
  /** What each coefficient is multiplied by. */
  readonly steps: Map<number, readonly number[]>;
  restartInterval: number;
}

type Frame = ReturnType<typeof readFrame>;

function readFrame({ marker, data }: Segment, eighths: number) {
  const isProgressive = marker === MARKERS.progressiveFrame;
  const side = isProgressive ? 1 : eighths;
  const [width, height] = [data.readUInt16BE(3) / 8, data.readUInt16BE(1) / 8];
  const specs = Array.from({ length: data.readUInt8(5) }, (_, index) => {
    const [id = 0, sampling = 0, quantiser = 0] = data.subarray(6 + index * 3);
    if (sampling & 0x88) throw new Error('its sampling is out of range');
    return { id, across: sampling >> 4 || 1, down: sampling & 15 || 1, quantiser };
  });
  const across = Math.max(...specs.map((spec) => spec.across));
  const down = Math.max(...specs.map((spec) => spec.down));
  const components = specs.map((spec): Component => {
    const stride = Math.ceil(width / across) * spec.across * side;
    const samples = new Uint8ClampedArray(stride * Math.ceil(height / down) * spec.down * side);
    return { ...spec, stride, samples, isRead: false };
  });
  return { width, height, across, down, components, side, isProgressive };
}

function readTables(tables: Tables, { marker, data }: Segment): void {
  if (marker === MARKERS.restartInterval) tables.restartInterval = data.readUInt16BE();
  for (let at = 0; marker === MARKERS.huffmanTables && at < data.length; ) {
    const end = at + 17 + data.subarray(at + 1, at + 17).reduce((sum, count) => sum + count, 0);
    tables.huffman.set(data.readUInt8(at), data.subarray(at + 1, end));
    at = end;
  }
  for (let at = 0; marker === MARKERS.quantisationTables && at < data.length; ) {
    const valueBytes = (data.readUInt8(at) >> 4) + 1;
    const steps = ZIGZAG.map((_, index) => data.readUIntBE(at + 1 + index * valueBytes, valueBytes));
    tables.steps.set(data.readUInt8(at) & 15, steps);
    at += 1 + 64 * valueBytes;
  }
}

/** Where each coefficient belongs in its block, in the zigzag order of the file. */
const ZIGZAG = Array.from({ length: 64 }, (_, at) => ({ x: at % 8, y: at >> 3 })).sort(
  (one, other) =>
    one.x + one.y - other.x - other.y || ((one.x + one.y) % 2 ? one.y - other.y : one.x - other.x),
);

/** Collects a block's low coefficients and turns them into `side` x `side` samples. */
function createBlock(side: number) {
  const places = Int8Array.from(ZIGZAG, ({ x, y }) => (x < side && y < side ? y * side + x : -1));
  const waves = Float32Array.from({ length: side * side }, (_, at) => {
    const [position, frequency] = [Math.floor(at / side), at % side];
    return (
      (Math.cos(((2 * position + 1) * frequency * Math.PI) / (2 * side)) * (frequency ? 1 : Math.SQRT1_2)) / 2
    );
  });
  const coefficients = new Float32Array(side * side);
  const rows = new Float32Array(side * side);

  /** One dimension of the inverse cosine transform. It also transposes, so twice makes both. */
  function transform(from: Float32Array, to: Float32Array): void {
    for (let row = 0; row < side; row++) {
      for (let position = 0; position < side; position++) {
        let sum = 0;
        for (let wave = 0; wave < side; wave++)
          sum += (from[row * side + wave] as number) * (waves[position * side + wave] as number);
        to[position * side + row] = sum;
      }
    }
  }

  return {
    readDetail(bits: BitReader, table: HuffmanTable, steps: readonly number[]): void {
      for (let index = 1; index < 64; index++) {
        const symbol = bits.symbol(table);
        if (symbol === 0) return;
        index += symbol >> 4;
        const value = bits.signed(symbol & 15);
        const place = places[index] ?? -1;
        if (place >= 0) coefficients[place] = value * (steps[index] ?? 1);
      }
    },

    draw(first: number, { samples, stride }: Component, corner: number): void {
      coefficients[0] = first;
      transform(coefficients, rows);
      transform(rows, coefficients);
      for (let y = 0, at = 0; y < side; y++) {
        for (let x = 0; x < side; x++, at++) {
          samples[corner + y * stride + x] = (coefficients[at] as number) + 128;
          coefficients[at] = 0;
        }
      }
    },
  };
}

function readScan(file: Buffer, { data, end }: Segment, frame: Frame, tables: Tables): void {
  const count = data.readUInt8();
  const [firstCoefficient, , precision = 0] = data.subarray(1 + count * 2);
  if (frame.isProgressive && (firstCoefficient !== 0 || precision >> 4 !== 0)) return;

  const parts = Array.from({ length: count }, (_, index) => {
    const [id, selectors = 0] = data.subarray(1 + index * 2);
    const component = frame.components.find((known) => known.id === id && !known.isRead);
    if (!component) throw new Error('a scan has no component');
    component.isRead = true;
    return {
      ...component,
      meanTable: buildTable(tables.huffman.get(selectors >> 4)),
      detailTable: frame.isProgressive ? undefined : buildTable(tables.huffman.get(0x10 | (selectors & 15))),
      steps: tables.steps.get(component.quantiser) ?? [],
      previous: 0,
    };
  });
  // In a scan of one component, each block is a unit.
  const lone = count === 1 ? parts[0] : undefined;
  const columns = Math.ceil((frame.width * (lone?.across ?? 1)) / frame.across);
  const rows = Math.ceil((frame.height * (lone?.down ?? 1)) / frame.down);
  const bits = createBitReader(file, end);
  const { readDetail, draw } = createBlock(frame.side);

  for (let unit = 0; unit < columns * rows && count > 0; unit++) {
    const restarts = unit > 0 && unit % tables.restartInterval === 0;
    if (restarts) bits.restart();
    for (const part of parts) {
      const across = lone ? 1 : part.across;
      const down = lone ? 1 : part.down;
      const corner = Math.floor(unit / columns) * down * part.stride + (unit % columns) * across;
      if (restarts) part.previous = 0;
      for (let block = 0; block < across * down; block++) {
        part.previous += bits.signed(bits.symbol(part.meanTable) & 15);
        const at = corner + Math.floor(block / across) * part.stride + (block % across);
        if (part.detailTable) readDetail(bits, part.detailTable, part.steps);
        draw(part.previous * ((part.steps[0] ?? 1) << (precision & 15)), part, at * frame.side);
      }
    }
  }
}

function toBitmap(frame: Frame): Bitmap {
  const [width, height] = [Math.ceil(frame.width * frame.side), Math.ceil(frame.height * frame.side)];
  const data = new Uint8ClampedArray(width * height * 4).fill(255);
  const sample = (index: number, x: number, y: number) => {
    const component = frame.components[index];
    if (!component) return 128;
    const row = Math.floor((y * component.down) / frame.down);
    return (
      component.samples[row * component.stride + Math.floor((x * component.across) / frame.across)] ?? 128
    );
  };
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const light = sample(0, x, y);
      const blue = sample(1, x, y) - 128;
      const red = sample(2, x, y) - 128;
      data[at] = light + 1.402 * red;
      data[at + 1] = light - 0.344 * blue - 0.714 * red;
      data[at + 2] = light + 1.772 * blue;
    }
  }
  return { width, height, data: new Uint8Array(data.buffer) };
}

/** For a Huffman-coded file in grey or YCbCr. A progressive one comes at one eighth, whatever is asked for. */
export function decodeReduced(file: Buffer, eighths: number): Bitmap {
  const tables: Tables = { huffman: new Map(), steps: new Map(), restartInterval: Infinity };
  let frame: Frame | undefined;
  for (const segment of segmentsOf(file)) {
    if (isFrame(segment.marker)) frame ??= readFrame(segment, eighths);
    else if (frame && segment.marker === MARKERS.scan) readScan(file, segment, frame, tables);
    else readTables(tables, segment);
    if (frame?.components.every(({ isRead }) => isRead)) return toBitmap(frame);
  }
  throw new Error('it is cut off');
}
