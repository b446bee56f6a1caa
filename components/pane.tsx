import { Box } from 'ink';
import { memo } from 'react';
import { cut, textWidth, wrap } from '../services/text/width.ts';
import { edge, framed } from './frame.tsx';
import { Line } from './line.tsx';
import { type Columns, PaneRow, type RowProps } from './pane-row.tsx';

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

const TextRow = memo(function TextRow({ text, width }: { readonly text: string; readonly width: number }) {
  return <Line spans={framed([{ text: `  ${text}` }], width)} />;
});

const Title = memo(function Title(
  props: Pick<PaneProps, 'width' | 'active' | 'device' | 'location' | 'settings'>,
) {
  const { width, active, device, location } = props;
  const settings = label(cut(props.settings, Math.floor(width / 2) - 4));
  const path = cut(location, width - 6 - textWidth(device) - textWidth(settings), 'start');
  const title = { text: label(`${device}: ${path}`), inverse: active, bold: active };
  return <Line spans={edge('top', width, [title], [{ text: settings }])} />;
});

export function Pane(props: PaneProps) {
  const { width, height, positionWidth, detailWidth, rows, message, summary, space } = props;
  const { active, device, location, settings } = props;
  const messageLines = message ? wrap(message, width - 6) : [];
  return (
    <Box flexDirection="column" width={width} flexShrink={0}>
      <Title {...{ width, active, device, location, settings }} />
      {Array.from({ length: height - 2 }, (_, index) => {
        const row = rows[index];
        return row ? (
          <PaneRow key={index} {...row} {...{ width, positionWidth, detailWidth }} />
        ) : (
          <TextRow key={index} text={messageLines[index] ?? ''} width={width} />
        );
      })}
      <Line spans={edge('bottom', width, [{ text: label(summary) }], [{ text: label(space) }])} />
    </Box>
  );
}
