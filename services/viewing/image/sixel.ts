// DEC's sixel format: a palette, then bands of six rows, each painted once for every colour that it has.
import type { Bitmap } from './bitmap.ts';

/** Like colours: those that agree in their upper five bits. */
interface Shade {
  readonly key: number;
  count: number;
  /** Of red, green and blue over its pixels. */
  readonly sums: [number, number, number];
}

const CHANNELS = [0, 1, 2] as const;
const BAND_ROWS = 6;
const EMPTY_SIXEL = 0x3f;
const WORTH_A_REPEAT = 4;

const keyAt = (data: Uint8Array, at: number) =>
  (((data[at] ?? 0) >> 3) << 10) | (((data[at + 1] ?? 0) >> 3) << 5) | ((data[at + 2] ?? 0) >> 3);

function shadesOf({ data }: Bitmap): Shade[] {
  const shades = new Array<Shade | undefined>(1 << 15).fill(undefined);
  for (let at = 0; at < data.length; at += 4) {
    const key = keyAt(data, at);
    const shade = shades[key] ?? { key, count: 0, sums: [0, 0, 0] };
    shades[key] = shade;
    shade.count++;
    for (const channel of CHANNELS) shade.sums[channel] += data[at + channel] ?? 0;
  }
  return shades.filter((shade) => shade !== undefined);
}

/** Shades that share one colour of the palette, and the channel in which that colour is furthest off. */
function groupOf(shades: readonly Shade[]) {
  const total = (part: (shade: Shade) => number) => shades.reduce((sum, shade) => sum + part(shade), 0);
  const pixels = total(({ count }) => count);
  const color = CHANNELS.map((channel) => total(({ sums }) => sums[channel]) / pixels);
  const offset = ({ sums, count }: Shade, channel: number) =>
    (sums[channel] ?? 0) / count - (color[channel] ?? 0);
  const errors = CHANNELS.map((channel) => total((shade) => shade.count * offset(shade, channel) ** 2));
  const error = Math.max(...errors);
  return { shades, color, error, isBelow: (shade: Shade) => offset(shade, errors.indexOf(error)) < 0 };
}

/** Splits the group with the largest error at its mean, again and again. */
function choosePalette(image: Bitmap, colors: number) {
  const groups = [groupOf(shadesOf(image))];
  while (groups.length < colors) {
    const worst = groups.reduce((one, other) => (other.error > one.error ? other : one));
    if (worst.error < 1) break;
    const halves = [true, false].map((side) => worst.shades.filter((shade) => worst.isBelow(shade) === side));
    groups.splice(groups.indexOf(worst), 1, ...halves.map(groupOf));
  }
  return groups;
}

function withRepeats(sixels: Uint8Array): string {
  let text = '';
  for (let at = 0, end = 0; at < sixels.length; at = end) {
    const sixel = sixels[at] ?? 0;
    while (sixels[end] === sixel) end++;
    if (sixel === 0 && end === sixels.length) break;
    const character = String.fromCharCode(EMPTY_SIXEL + sixel);
    text += end - at < WORTH_A_REPEAT ? character.repeat(end - at) : `!${end - at}${character}`;
  }
  return text;
}

/** For an opaque image, in at most `colors` colours, of which there may be 256. */
export function toSixel(image: Bitmap, colors: number): string {
  const { width, height, data } = image;
  const palette = choosePalette(image, colors);
  const indexOfKey = new Uint8Array(1 << 15);
  for (const [index, { shades }] of palette.entries()) for (const { key } of shades) indexOfKey[key] = index;

  const bands: string[] = [];
  for (let top = 0; top < height; top += BAND_ROWS) {
    const layers = new Map<number, Uint8Array>();
    for (let row = 0; row < BAND_ROWS && top + row < height; row++) {
      for (let x = 0; x < width; x++) {
        const index = indexOfKey[keyAt(data, ((top + row) * width + x) * 4)] ?? 0;
        const layer = layers.get(index) ?? new Uint8Array(width);
        layer[x] = (layer[x] ?? 0) | (1 << row);
        layers.set(index, layer);
      }
    }
    bands.push([...layers].map(([index, layer]) => `#${index}${withRepeats(layer)}`).join('$'));
  }
  const percent = (value: number) => Math.round(value / 2.55);
  const definitions = palette.map(({ color }, index) => `#${index};2;${color.map(percent).join(';')}`);
  return `\x1bP0;1q"1;1;${width};${height}${definitions.join('')}${bands.join('-')}\x1b\\`;
}
