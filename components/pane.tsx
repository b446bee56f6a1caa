import { useMemo } from 'react';
import { cut, textWidth, wrap } from '../services/base/text/width.ts';
import { edge, framed } from './frame.tsx';
import { type Drawn, draw, Lines } from './lines.tsx';
import { type Columns, isSameRow, paneRow, type RowProps } from './pane-row.ts';

export interface PaneProps extends Columns {
  readonly height: number;
  readonly active: boolean;
  readonly device: string;
  readonly location: string;
  /** Sort order, filter and the like. */
  readonly settings: string;
  readonly rows: readonly RowProps[];
  /** Shown in place of rows. */
  readonly message?: string;
  readonly summary: string;
  readonly space: string;
}

const label = (text: string) => (text ? ` ${text} ` : '');

function title({ width, active, device, location, settings }: PaneProps): Drawn {
  const trailer = label(cut(settings, Math.floor(width / 2) - 4));
  const path = cut(location, width - 6 - textWidth(device) - textWidth(trailer), 'start');
  const name = { text: label(`${device}: ${path}`), inverse: active, bold: active };
  return draw(edge('top', width, [name], [{ text: trailer }]));
}

/** Draws only the rows that differ from the last frame's. */
function createRowDrawer(columns: Columns): (row: RowProps, index: number) => Drawn {
  const last: { row: RowProps; line: Drawn }[] = [];
  return (row, index) => {
    const known = last[index];
    if (known && isSameRow(known.row, row)) return known.line;
    const line = draw(paneRow(row, columns));
    last[index] = { row, line };
    return line;
  };
}

export function Pane(props: PaneProps) {
  const { width, height, positionWidth, detailWidth, rows, message, summary, space } = props;
  const drawRow = useMemo(
    () => createRowDrawer({ width, positionWidth, detailWidth }),
    [width, positionWidth, detailWidth],
  );
  const blank = useMemo(() => draw(framed([], width)), [width]);
  const bottom = useMemo(
    () => draw(edge('bottom', width, [{ text: label(summary) }], [{ text: label(space) }])),
    [width, summary, space],
  );
  const filled = message
    ? wrap(message, width - 6).map((text) => draw(framed([{ text: `  ${text}` }], width)))
    : rows.map(drawRow);
  const body = Array.from({ length: height - 2 }, (_, index) => filled[index] ?? blank);
  return <Lines width={width} lines={[title(props), ...body, bottom]} />;
}
