import { fillPass, type Pass } from '../../../base/wiping/passes.ts';
import { type Extent, mergeExtents, piecesOf } from './extents.ts';
import type { Medium } from './medium.ts';

const PIECE_BYTES = 4 * 1024 * 1024;

/** One pass, not yet synced. `onBytes` may throw to stop it. */
export async function overwrite(
  medium: Medium,
  extents: readonly Extent[],
  pass: Pass,
  onBytes?: (count: number) => void,
): Promise<void> {
  let buffer = Buffer.alloc(0);
  for (const { start, end } of piecesOf(mergeExtents([extents]), PIECE_BYTES)) {
    if (buffer.length < end - start) buffer = Buffer.alloc(end - start);
    const piece = buffer.subarray(0, end - start);
    await fillPass(piece, pass, start);
    await medium.write([piece], start);
    onBytes?.(piece.length);
  }
}
