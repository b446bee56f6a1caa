import { isCancellation } from '../../base/errors/failure.ts';
import { compileText, containsText, type SoughtText } from '../../base/files/text-search.ts';
import { createLimiter } from '../../base/jobs/limit.ts';
import type { Place } from '../../devices/device.ts';
import { readDecompressed } from '../../devices/read-decompressed.ts';

/** Each takes a thread or a process, and the window of its codec. */
const FILES_AT_ONCE = 3;

/** Gives the search of one compressed file. It resolves to whether the text is in it, or to the error that it met. */
export function searchCompressed(sought: SoughtText, signal: AbortSignal | undefined) {
  const search = compileText(sought.text, sought);
  const limit = createLimiter(FILES_AT_ONCE);
  return (file: Place): Promise<boolean | Error> =>
    limit(() => containsText(readDecompressed(file, signal), search)).catch((error) =>
      isCancellation(error) ? Promise.reject(error) : error,
    );
}
