import { Box } from 'ink';
import { type ReactNode, useMemo } from 'react';
import { draw, Lines, type Surface } from './lines.tsx';
import type { Span } from './spans.ts';

export interface ScreenProps {
  readonly columns: number;
  readonly rows: number;
  /** The panes, or views in their place, side by side. */
  readonly children: ReactNode;
  readonly status: readonly Span[];
  readonly keys: readonly Span[];
  readonly overlays: readonly OverlayProps[];
}

export const BOTTOM_ROWS = 2;

export function Screen({ columns, rows, children, status, keys, overlays }: ScreenProps) {
  const keyLine = useMemo(() => draw(keys, 'status'), [keys]);
  return (
    <Box flexDirection="column" width={columns} height={rows}>
      <Box height={rows - BOTTOM_ROWS} flexShrink={0}>
        {children}
      </Box>
      <Lines lines={[draw(status, 'status'), keyLine]} />
      {overlays.map((overlay, index) => (
        <Overlay key={index} {...overlay} />
      ))}
    </Box>
  );
}

export interface OverlayProps {
  readonly column: number;
  readonly row: number;
  readonly surface?: Surface;
  readonly rows: readonly { readonly spans: readonly Span[] }[];
}

/** Rows laid over the rest of the screen. */
export function Overlay({ column, row, rows, surface = 'dialog' }: OverlayProps) {
  return (
    <Box position="absolute" marginLeft={column} marginTop={row}>
      <Lines lines={rows.map(({ spans }) => draw(spans, surface))} />
    </Box>
  );
}
