import {
  factLines,
  folderLines,
  messageLines,
  playingLine,
  textLines,
} from '../../../components/viewer/content-lines.ts';
import { pictureLines } from '../../../components/viewer/picture-lines.ts';
import type { ViewerProps } from '../../../components/viewer/viewer.tsx';
import { formatCount, formatNumber, formatSize } from '../../../services/base/text/quantities.ts';
import { opaque, scaleToFit } from '../../../services/viewing/image/bitmap.ts';
import type { Picture } from '../../../services/viewing/image/picture.ts';
import type { Pager } from '../../../services/viewing/text/pager.ts';
import type { Display } from '../../terminal/display.ts';
import type { ShownFile } from './shown-file.ts';

type Content = Pick<ViewerProps, 'lines' | 'facts' | 'problem'>;

export interface DrawOptions {
  readonly columns: number;
  readonly rows: number;
  readonly display: Display;
  readonly playedMs: number | undefined;
  readonly stopKey: string;
  /** The terminal draws the picture itself, over blank cells. */
  readonly hasPixels: boolean;
}

function textContent(
  { page, busyAt, problem, isFollowing }: Pager,
  isCompressed: boolean,
  room: DrawOptions,
): Content {
  const { settings, size, start, end, line, left, isAtEnd } = page;
  const whyNothing = (problem ?? page.damage) ? 'Nothing could be read.' : 'The file is empty.';
  const lines = page.rows.length > 0 ? textLines(page.rows) : messageLines(whyNothing, room.columns);
  if (busyAt !== undefined)
    return { lines, facts: [`Reading, at ${formatSize(busyAt)}. ${room.stopKey} stops.`] };
  const share = isAtEnd ? 'end' : `${Math.min(99, Math.floor((end / (size || end)) * 100))}%`;
  const facts = [
    isFollowing && 'following',
    line === undefined ? `byte ${formatNumber(start)}` : `line ${formatNumber(line)}`,
    left > 0 && `column ${formatNumber(left + 1)}`,
    size !== undefined && `${share} of ${formatSize(size)}`,
    settings.hex ? 'hex' : settings.encoding.name,
    isCompressed && 'decompressed',
    !settings.hex && !settings.wrap && 'no wrap',
  ];
  return { lines, facts: facts.filter((fact) => fact !== false), problem: problem ?? page.damage };
}

const CHEQUER_SIDE = 4;
const drawn = new WeakMap<Picture, { readonly size: string; readonly lines: Content['lines'] }>();

function imageContent(picture: Picture, { columns, rows, display, hasPixels }: DrawOptions): Content {
  const facts = [picture.format, `${picture.width} x ${picture.height}`];
  if (hasPixels) return { lines: [], facts };
  const size = `${columns} ${rows}`;
  if (drawn.get(picture)?.size !== size) {
    const coloured = display.unicode ? 'halves' : 'wholes';
    const pixels = opaque(scaleToFit(picture.bitmap, columns, rows * 2), CHEQUER_SIDE);
    const lines = pictureLines(pixels, display.colors === 'none' ? 'shades' : coloured, columns, rows);
    drawn.set(picture, { size, lines });
  }
  return { lines: drawn.get(picture)?.lines ?? [], facts };
}

export function contentOf(shownFile: ShownFile | undefined, room: DrawOptions): Content {
  const { columns, rows, playedMs } = room;
  const preview = shownFile?.preview;
  switch (preview?.kind) {
    case 'text': {
      const content = textContent(preview.pager, preview.isCompressed, room);
      const more = shownFile?.form === 'json' ? ['JSON laid out'] : (preview.facts ?? []);
      return { ...content, facts: [...more, ...content.facts] };
    }
    case 'image':
      return imageContent(preview.picture, room);
    case 'folder':
      return {
        lines: folderLines(preview.first.slice(0, rows)),
        facts: [formatCount(preview.count, 'entry', 'entries')],
      };
    case 'audio': {
      const playing = playedMs === undefined ? [] : [playingLine(playedMs, preview.durationMs, columns)];
      return { lines: [...factLines(preview.facts, columns), [], ...playing], facts: ['audio'] };
    }
    default:
      return {
        lines: messageLines(shownFile ? (shownFile.problem ?? 'Reading…') : 'Nothing here.', columns),
        facts: [],
      };
  }
}
