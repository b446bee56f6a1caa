import { refusal } from '../../base/errors/failure.ts';
import { formatNumber, formatSize } from '../../base/text/quantities.ts';

export const MAX_HEADER_BYTES = 1024 * 1024;
const MAX_HEADER_COUNT = 2000;
const MAX_NESTING = 32;
const MAX_PARTS = 10_000;

interface Measures {
  readonly headerBytes?: number;
  readonly headers?: number;
  readonly depth?: number;
  readonly parts?: number;
}

function excessOf({ headerBytes = 0, headers = 0, depth = 0, parts = 0 }: Measures): string | undefined {
  if (headerBytes > MAX_HEADER_BYTES) return `over ${formatSize(MAX_HEADER_BYTES)} of headers`;
  if (headers > MAX_HEADER_COUNT) return `over ${formatNumber(MAX_HEADER_COUNT)} headers`;
  if (depth > MAX_NESTING) return `parts nested over ${MAX_NESTING} deep`;
  return parts > MAX_PARTS ? `over ${formatNumber(MAX_PARTS)} parts` : undefined;
}

export function checkLimits(measures: Measures, location: string): void {
  const excess = excessOf(measures);
  if (excess)
    throw refusal(`This message has ${excess}, which is Purser's limit. View it as text instead.`, location);
}
