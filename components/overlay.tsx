import { Box } from 'ink';
import { Line } from './line.tsx';
import type { Span } from './spans.ts';

export interface OverlayProps {
  readonly column: number;
  readonly row: number;
  readonly rows: readonly { readonly spans: readonly Span[] }[];
}

/** Rows laid over the rest of the screen. */
export function Overlay({ column, row, rows }: OverlayProps) {
  return (
    <Box position="absolute" marginLeft={column} marginTop={row} flexDirection="column">
      {rows.map(({ spans }, index) => (
        <Line key={index} spans={spans} />
      ))}
    </Box>
  );
}
