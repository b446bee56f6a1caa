import { cut } from '../../services/base/text/width.ts';
import { Frame } from '../frame.tsx';
import { draw, Lines } from '../lines.tsx';
import { fitSpans, type Span, widthOf } from '../spans.ts';

export interface ViewerProps {
  readonly width: number;
  readonly height: number;
  /** Without a frame, text can be selected in the terminal as it is. */
  readonly framed: boolean;
  readonly name: string;
  readonly isMarked: boolean;
  /** Among the pane's entries: "3/10". */
  readonly position: string;
  /** The most telling first. */
  readonly facts: readonly string[];
  readonly problem?: string;
  readonly lines: readonly (readonly Span[])[];
}

/** The room for the content. */
export function contentSize(width: number, height: number, framed: boolean) {
  return { columns: Math.max(1, framed ? width - 2 : width), rows: Math.max(1, height - 2) };
}

function header({ name, isMarked, position, width }: ViewerProps): Span[] {
  const right = { text: ` ${isMarked ? '* marked  ' : ''}${position} `, bold: isMarked };
  const room = width - widthOf([right]);
  return [...fitSpans([{ text: ` ${cut(name, room - 1, 'start')}`, bold: true }], room), right];
}

function footer({ facts, problem }: ViewerProps): Span[] {
  return [
    problem
      ? { text: ` ! ${problem} `, role: 'warning' }
      : { text: facts.length > 0 ? ` ${facts.join('  ')} ` : '' },
  ];
}

export function Viewer(props: ViewerProps) {
  const { width, height, framed, name, lines } = props;
  if (framed) {
    const title = [{ text: ` ${cut(name, width - 4, 'start')} `, bold: true }];
    return <Frame {...{ width, height, title, lines }} footer={footer(props)} />;
  }
  const rule = { text: '─'.repeat(Math.max(0, width - 1 - widthOf(footer(props)))) };
  const rows = [
    fitSpans(header(props), width).map((span): Span => ({ ...span, role: 'cursor' })),
    ...Array.from({ length: height - 2 }, (_, row) => fitSpans(lines[row] ?? [], width)),
    fitSpans([{ text: '─' }, ...footer(props), rule], width),
  ];
  return <Lines width={width} lines={rows.map((spans) => draw(spans))} />;
}
