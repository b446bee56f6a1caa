import { Box } from 'ink';
import { draw, Lines } from './lines.tsx';
import type { Span } from './spans.ts';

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
