import { Box } from 'ink';
import type { ReactNode } from 'react';
import { draw, Lines } from './lines.tsx';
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
  return (
    <Box flexDirection="column" width={columns} height={rows}>
      <Box height={rows - BOTTOM_ROWS} flexShrink={0}>
        {children}
      </Box>
      <Lines lines={[draw(status), draw(keys)]} />
      {overlays.map((overlay, index) => (
        <Overlay key={index} {...overlay} />
      ))}
    </Box>
  );
}

export interface OverlayProps {
  readonly column: number;
  readonly row: number;
  readonly rows: readonly { readonly spans: readonly Span[] }[];
}

/** Rows laid over the rest of the screen. */
export function Overlay({ column, row, rows }: OverlayProps) {
  return (
    <Box position="absolute" marginLeft={column} marginTop={row}>
      <Lines lines={rows.map(({ spans }) => draw(spans))} />
    </Box>
  );
}
