import { formatNumber, formatSize } from '../../base/text/quantities.ts';
import type { Space } from '../../devices/device.ts';

/** "12G of 252G free, 1,200 inodes free". File systems that make inodes on demand report none. */
export function describeSpace({ free, total, freeInodes, totalInodes }: Space): string {
  const bytes = `${formatSize(free)} of ${formatSize(total)} free`;
  return totalInodes && freeInodes !== undefined
    ? `${bytes}, ${formatNumber(freeInodes)} inodes free`
    : bytes;
}
