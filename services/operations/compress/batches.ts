import type { PlannedFile } from './plan.ts';

/** Space comes back after each batch. */
const BATCH = { files: 1000, bytes: 64 * 1024 * 1024 };

export function* batchesOf(files: readonly PlannedFile[]): Iterable<PlannedFile[]> {
  let batch: PlannedFile[] = [];
  let bytes = 0;
  for (const file of files) {
    if (batch.length === BATCH.files || (batch.length > 0 && bytes + file.entry.size > BATCH.bytes)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(file);
    bytes += file.entry.size;
  }
  yield batch;
}
