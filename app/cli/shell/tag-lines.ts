import type { Track } from '../../../services/base/audio/track.ts';
import { formatDuration } from '../../../services/base/text/quantities.ts';
import { spaces, textWidth } from '../../../services/base/text/width.ts';
import type { Found } from '../../../services/operations/find/find.ts';
import { trackOf } from '../../../services/operations/listing/record.ts';
import { showsLines } from './output.ts';

/** On a terminal. A longer value pushes the rest of its line along. */
const WIDTHS = [18, 20, 4, 26, 4, 10, 5];

/** Artist, album, track, title, year, genre and length, then `rest`. A script gets tabs between them. */
export function tagLine(found: Found, rest: string): string {
  const { artist, album, discNumber, trackNumber, title, year, genre, durationMs }: Track =
    trackOf(found) ?? {};
  const number = trackNumber && discNumber ? `${discNumber}-${trackNumber}` : trackNumber;
  const length = durationMs === undefined ? '' : formatDuration(durationMs);
  const cells = [artist, album, number, title, year, genre, length].map((cell) =>
    String(cell ?? '').replace(/\p{Cc}/gu, ' '),
  );
  if (!showsLines) return [...cells, rest].join('\t');
  return [
    ...cells.map((cell, at) => cell + spaces(Math.max(0, (WIDTHS[at] ?? 0) - textWidth(cell)))),
    rest,
  ].join('  ');
}
