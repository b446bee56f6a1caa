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
      data.set(meanOf(image, left, top, right, bottom), (y * width + x) * 4);
    }
  }
  return { width, height, data };
}

function meanOf({ data, width }: Bitmap, left: number, top: number, right: number, bottom: number): number[] {
  let [red, green, blue, opacity] = [0, 0, 0, 0];
  for (let y = top; y < bottom; y++) {
    for (let at = (y * width + left) * 4; at < (y * width + right) * 4; at += 4) {
      const weight = data[at + 3] ?? 0;
      red += (data[at] ?? 0) * weight;
      green += (data[at + 1] ?? 0) * weight;
      blue += (data[at + 2] ?? 0) * weight;
      opacity += weight;
    }
  }
  const total = opacity || 1;
  return [red / total, green / total, blue / total, opacity / ((right - left) * (bottom - top))].map(
    Math.round,
  );
}

export const swapsSides = (orientation: number) => orientation > 4;

/** Undoes an Exif orientation. */
export function upright(image: Bitmap, orientation: number): Bitmap {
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
      data.set(
        image.data.subarray(from, from + 4),
        (swaps ? column * width + row : row * width + column) * 4,
      );
    }
  }
  return { width, height, data };
}
