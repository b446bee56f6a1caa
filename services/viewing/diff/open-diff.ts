import { refusal } from '../../base/errors/failure.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { escapeText } from '../../base/text/escape.ts';
import { formatCount, formatNumber, formatSize } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import { runOnce } from '../../system/workers/run-once.ts';
import { type Preview, type PreviewOptions, readUnpacked } from '../preview.ts';
import type { SourceFile } from '../source.ts';
import { detectEncoding } from '../text/encodings.ts';
import { openPager } from '../text/pager.ts';
import type { Differences, DiffSide } from './diff.worker.ts';

const MAX_FILE_BYTES = 16 * 1024 * 1024;
const PATIENCE_SECONDS = 20;

async function readSide(file: Place, signal: AbortSignal) {
  const bytes = await readUnpacked(file, MAX_FILE_BYTES, signal);
  if (!bytes)
    throw refusal(
      `${nameOf(file)} holds over ${formatSize(MAX_FILE_BYTES)}, too much to compare by lines. Use diff(1).`,
    );
  return { bytes, title: escapeText(locationOf(file)), name: nameOf(file) };
}

async function differencesOf(sides: readonly DiffSide[], signal: AbortSignal): Promise<Differences> {
  const timeout = AbortSignal.timeout(PATIENCE_SECONDS * 1000);
  try {
    return await runOnce('diff', sides, AbortSignal.any([signal, timeout]));
  } catch (error) {
    if (!timeout.aborted) throw error;
    throw refusal(
      `The files differ in too many places to compare in ${PATIENCE_SECONDS} seconds. Use diff(1).`,
    );
  }
}

/** Resolves to a message where there are no lines to show. Neither file is a reference. */
export async function openDiff(old: Place, next: Place, options: PreviewOptions): Promise<Preview | string> {
  const sides = await Promise.all([readSide(old, options.signal), readSide(next, options.signal)]);
  if (sides[0].bytes.equals(sides[1].bytes)) return 'The two files have the same content.';
  const binary = sides.find(({ bytes }) => detectEncoding(bytes).isBinary);
  if (binary) return `The two files differ. ${binary.name} is not text, so there are no lines to compare.`;
  const { patch, removed, added, remarks } = await differencesOf(sides, options.signal);
  if (patch.length === 0)
    return `The two files have the same lines, stored differently: ${remarks.join(', ') || 'in their line endings'}.`;

  const stat: Stat = { kind: 'file', size: patch.length, mtimeMs: 0 };
  const device: SourceFile['device'] = {
    can: { write: false, change: false, seek: true },
    stat: async () => stat,
    read: (_, { start, end } = {}) => contentOf(patch.subarray(start, end)),
  };
  return {
    kind: 'text',
    isCompressed: false,
    facts: [`${formatCount(removed, 'line')} removed, ${formatNumber(added)} added`, ...remarks],
    // A colour code that differs must be seen as what it is.
    pager: await openPager({ device, path: '/files.diff' }, stat, {
      ...options,
      isCompressed: false,
      spellsCodes: true,
    }),
  };
}
