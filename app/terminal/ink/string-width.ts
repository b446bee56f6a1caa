// Stands in for the package of this name, so that Ink and the screen writer measure alike.
import { textWidth } from '../../../services/base/text/width.ts';

const STYLE = /\x1b\[[\d;]*m/g;
// ASCII, arrows and the lines of frames, which are most of any screen.
const NARROW = /^[ -~\u2191\u2193\u2500-\u259f]*$/;
const REMEMBERED_LINES = 1000;
const widths = new Map<string, number>();

export default function stringWidth(line: string): number {
  let width = widths.get(line);
  if (width === undefined) {
    if (widths.size >= REMEMBERED_LINES) widths.clear();
    const text = line.replace(STYLE, '');
    width = NARROW.test(text) ? text.length : textWidth(text);
    widths.set(line, width);
  }
  return width;
}
