// Stands in for the package of this name, so that Ink and the screen writer measure alike.
import { textWidth } from '../../../services/base/text/width.ts';

const STYLE = /\x1b\[[\d;]*m/g;
const REMEMBERED_LINES = 1000;
const widths = new Map<string, number>();

export default function stringWidth(line: string): number {
  let width = widths.get(line);
  if (width === undefined) {
    if (widths.size >= REMEMBERED_LINES) widths.clear();
    width = textWidth(line.replace(STYLE, ''));
    widths.set(line, width);
  }
  return width;
}
