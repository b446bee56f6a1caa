// Images as pixels, by the kitty protocol or as sixel. The terminal is asked when the first image is viewed.

/** How the terminal draws pixels. */
export interface Graphics {
  readonly protocol: 'kitty' | 'sixel';
  readonly cellWidth: number;
  readonly cellHeight: number;
  /** These three limit a sixel image. */
  readonly maxWidth: number;
  readonly maxHeight: number;
  readonly colors: number;
}

/** An encoded image, and the cell of its top left corner. The cells under it are blank. */
export interface PlacedImage {
  readonly protocol: Graphics['protocol'];
  readonly sequence: string;
  readonly column: number;
  readonly row: number;
}

/** One image is on the screen at a time, so one id serves. */
export const KITTY_ID = 8377;

const KITTY_QUESTION = `\x1b_Gi=${KITTY_ID},s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\`;
// Sixel's colours and largest size, the size of the window and of a cell in pixels, and the device's attributes.
const OTHER_QUESTIONS = '\x1b[?1;1;0S\x1b[?2;1;0S\x1b[14t\x1b[16t\x1b[c';
const SIXEL_ATTRIBUTE = '4';
const MOST_COLORS = 256;

/** Undefined where blocks are to be used whatever the terminal might say. */
export function graphicsQuestion({
  PURSER_IMAGES: wanted,
  TMUX,
  TERM = '',
}: NodeJS.ProcessEnv): string | undefined {
  if (wanted === 'sixel') return OTHER_QUESTIONS;
  // A multiplexer answers for itself, not for the terminal that shows it, and takes kitty's question for a title.
  if (wanted === 'blocks' || TMUX || /^(screen|tmux|linux)/.test(TERM)) return undefined;
  return KITTY_QUESTION + OTHER_QUESTIONS;
}

/** `answers` is all that the terminal sent back. Without the size of a cell, no image can be fitted. */
export function graphicsFrom(
  answers: string,
  { columns, rows }: { columns: number; rows: number },
): Graphics | undefined {
  const numbers = (pattern: RegExp) => pattern.exec(answers)?.slice(1).map(Number) ?? [];
  const [height, width] = numbers(/\[6;(\d+);(\d+)t/);
  const [maxWidth, maxHeight] = numbers(/\[\?2;0;(\d+);(\d+)S/);
  // xterm is often set up not to tell its size, but its largest sixel image is no larger than its window.
  const [windowHeight = maxHeight ?? 0, windowWidth = maxWidth ?? 0] = numbers(/\[4;(\d+);(\d+)t/);
  const [colors] = numbers(/\[\?1;0;(\d+)S/);
  const cellWidth = width || Math.floor(windowWidth / columns);
  const cellHeight = height || Math.floor(windowHeight / rows);
  if (!cellWidth || !cellHeight) return undefined;
  const unlimited = { cellWidth, cellHeight, maxWidth: Infinity, maxHeight: Infinity, colors: MOST_COLORS };
  if (answers.includes(`_Gi=${KITTY_ID};OK`)) return { ...unlimited, protocol: 'kitty' };
  if (!/\[\?\d+;([\d;]*)c/.exec(answers)?.[1]?.split(';').includes(SIXEL_ATTRIBUTE)) return undefined;
  return {
    ...unlimited,
    protocol: 'sixel',
    maxWidth: maxWidth || Infinity,
    maxHeight: maxHeight || Infinity,
    colors: Math.max(2, Math.min(colors || MOST_COLORS, MOST_COLORS)),
  };
}

/** Leaves the cursor and the pen as they were. */
export function drawImage({ sequence, column, row }: PlacedImage): string {
  return `\x1b7\x1b[m\x1b[${row + 1};${column + 1}H${sequence}\x1b8`;
}

/** Makes the terminal forget the pixels too, which may be a vault's. A sixel image goes when the screen is cleared. */
export function deleteImage(image: PlacedImage | undefined): string {
  return image?.protocol === 'kitty' ? `\x1b_Ga=d,d=I,i=${KITTY_ID},q=2\x1b\\` : '';
}
