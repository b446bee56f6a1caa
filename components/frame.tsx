import { draw, Lines } from './lines.tsx';
import { cutSpans, fitSpans, type Span, type Style, widthOf } from './spans.ts';

export interface FrameStyle extends Style {
  readonly isDouble?: boolean;
}

const SINGLE = { top: '┌─┐', bottom: '└─┘', side: '│' };
const DOUBLE = { top: '╔═╗', bottom: '╚═╝', side: '║' };
const PLAIN: FrameStyle = { role: 'frame' };

export const sideOf = ({ isDouble, ...style }: FrameStyle): Span => ({
  ...style,
  text: (isDouble ? DOUBLE : SINGLE).side,
});

/** The top or bottom of a frame, with a label at each end. The right one gives way first. */
export function edge(
  which: 'top' | 'bottom',
  width: number,
  left: readonly Span[],
  right: readonly Span[] = [],
  { isDouble, ...style } = PLAIN,
): Span[] {
  const [start = '', line = '', end = ''] = (isDouble ? DOUBLE : SINGLE)[which];
  const label = cutSpans(left, width - 2);
  const trailer = widthOf(label) + widthOf(right) <= width - 2 ? right : [];
  const rule = line.repeat(Math.max(0, width - 2 - widthOf(label) - widthOf(trailer)));
  return [{ ...style, text: start }, ...label, { ...style, text: rule }, ...trailer, { ...style, text: end }];
}

/** A row between the sides of a frame. */
export function framed(spans: readonly Span[], width: number, style = PLAIN): Span[] {
  const side = sideOf(style);
  return [side, ...fitSpans(spans, width - 2), side];
}

export interface FrameProps {
  readonly width: number;
  readonly height: number;
  readonly title: readonly Span[];
  readonly footer?: readonly Span[];
  readonly lines: readonly (readonly Span[])[];
}

/** A framed box of exactly this size. */
export function Frame({ width, height, title, footer = [], lines }: FrameProps) {
  const body = Array.from({ length: height - 2 }, (_, row) => framed(lines[row] ?? [], width));
  return (
    <Lines
      width={width}
      lines={[edge('top', width, title), ...body, edge('bottom', width, footer)].map((spans) => draw(spans))}
    />
  );
}
