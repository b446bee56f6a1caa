/** Four bytes a pixel: red, green, blue, opacity. */
export interface Bitmap {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

/** The largest picture of the same shape that fits. Each pixel is the mean of those that it covers. */
export function scaleToFit(image: Bitmap, maxWidth: number, maxHeight: number): Bitmap {
  const scale = Math.min(maxWidth / image.width, maxHeight / image.height);
  const width = Math.max(1, Math.round(image.width * scale));
  const height = Math.max(1, Math.round(image.height * scale));
  const data = new Uint8Array(width * height * 4);
  const edge = (index: number, from: number, to: number) => Math.floor((index * from) / to);
  for (let y = 0; y < height; y++) {
    const top = edge(y, image.height, height);
    const bottom = Math.max(top + 1, edge(y + 1, image.height, height));
    for (let x = 0; x < width; x++) {
      const left = edge(x, image.width, width);
      const right = Math.max(left + 1, edge(x + 1, image.width, width));
      let red = 0;
      let green = 0;
      let blue = 0;
      let opacity = 0;
      for (let row = top * image.width; row < bottom * image.width; row += image.width) {
        for (let at = (row + left) * 4; at < (row + right) * 4; at += 4) {
          const weight = image.data[at + 3] ?? 0;
          red += (image.data[at] ?? 0) * weight;
          green += (image.data[at + 1] ?? 0) * weight;
          blue += (image.data[at + 2] ?? 0) * weight;
          opacity += weight;
        }
      }
      const to = (y * width + x) * 4;
      data[to] = Math.round(red / opacity);
      data[to + 1] = Math.round(green / opacity);
      data[to + 2] = Math.round(blue / opacity);
      data[to + 3] = Math.round(opacity / ((right - left) * (bottom - top)));
    }
  }
  return { width, height, data };
}

const CHEQUER_GREYS = [102, 153];

/** Lays the image over a chequer whose squares have `side` pixels. */
export function opaque({ width, height, data }: Bitmap, side: number): Bitmap {
  const flat = Uint8Array.from(data);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const opacity = (data[at + 3] ?? 0) / 255;
      if (opacity === 1) continue;
      const grey = CHEQUER_GREYS[(Math.floor(x / side) + Math.floor(y / side)) % 2] ?? 0;
      for (let channel = at; channel < at + 3; channel++)
        flat[channel] = Math.round((data[channel] ?? 0) * opacity + grey * (1 - opacity));
      flat[at + 3] = 255;
    }
  }
  return { width, height, data: flat };
}

export const swapsSides = (orientation: number) => orientation > 4;

/** Undoes an Exif orientation. */
export function upright(image: Bitmap, orientation: number): Bitmap {
  if (orientation === 1) return image;
  const swaps = swapsSides(orientation);
  const [width, height] = swaps ? [image.height, image.width] : [image.width, image.height];
  const flipsX = [2, 3, 7, 8].includes(orientation);
  const flipsY = [3, 4, 6, 7].includes(orientation);
  const data = new Uint8Array(image.data.length);
  for (let y = 0; y < image.height; y++) {
    for (let x = 0; x < image.width; x++) {
      const column = flipsX ? image.width - 1 - x : x;
      const row = flipsY ? image.height - 1 - y : y;
      const from = (y * image.width + x) * 4;
      const to = (swaps ? column * width + row : row * width + column) * 4;
      for (let channel = 0; channel < 4; channel++) data[to + channel] = image.data[from + channel] ?? 0;
    }
  }
  return { width, height, data };
}
