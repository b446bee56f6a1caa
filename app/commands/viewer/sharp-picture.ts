import { runOnce } from '../../../services/system/workers/run-once.ts';
import type { Bitmap } from '../../../services/viewing/image/bitmap.ts';
import type { EncodedImage, EncodeRequest } from '../../../services/viewing/image/encode-image.worker.ts';
import type { App } from '../../app.ts';
import { KITTY_ID, type PlacedImage } from '../../terminal/graphics.ts';

/** Cells of the screen. */
export interface Area {
  readonly column: number;
  readonly row: number;
  readonly columns: number;
  readonly rows: number;
}

/** Puts the viewer's picture on a terminal that draws pixels. */
export interface SharpPicture {
  /** Called at every frame. True if the area must be left blank, and false if blocks are to be drawn. */
  show(bitmap: Bitmap | undefined, area: Area): boolean;
  close(): void;
}

interface Encoding {
  readonly bitmap: Bitmap;
  readonly area: string;
  readonly abort: AbortController;
  result?: PlacedImage | 'failed';
}

const SIXEL_BAND = 6;

async function encode(
  app: App,
  bitmap: Bitmap,
  area: Area,
  signal: AbortSignal,
): Promise<PlacedImage | 'failed'> {
  const graphics = await app.terminal.graphics();
  if (!graphics) return 'failed';
  const { protocol, colors, cellWidth, cellHeight } = graphics;
  const maxWidth = Math.min(graphics.maxWidth, area.columns * cellWidth);
  // Some terminals paint the whole of a last band, which would reach into the row below.
  const maxHeight =
    Math.floor(Math.min(graphics.maxHeight, area.rows * cellHeight) / SIXEL_BAND) * SIXEL_BAND;
  const request = { bitmap, protocol, colors, maxWidth, maxHeight, id: KITTY_ID };
  const { sequence, width, height } = await runOnce<EncodeRequest, EncodedImage>(
    'encode-image',
    request,
    signal,
  );
  return {
    protocol,
    sequence,
    column: area.column + ((area.columns - Math.ceil(width / cellWidth)) >> 1),
    row: area.row + (Math.max(0, area.rows - Math.ceil((height + SIXEL_BAND) / cellHeight)) >> 1),
  };
}

export function createSharpPicture(app: App): SharpPicture {
  let encoding: Encoding | undefined;

  function begin(bitmap: Bitmap, area: Area): Encoding {
    const begun: Encoding = { bitmap, area: JSON.stringify(area), abort: new AbortController() };
    void encode(app, bitmap, area, begun.abort.signal)
      .catch(() => 'failed' as const)
      .then((result) => {
        begun.result = result;
        app.redraw();
      });
    return begun;
  }

  /** Pixels would lie over a dialog, or over a notice of several lines. */
  const isCovered = () =>
    Boolean(app.dialogs.top()) || (app.notice?.text.length ?? 0) > app.terminal.size().columns - 4;

  return {
    show(bitmap, area) {
      if (encoding?.bitmap !== bitmap || encoding?.area !== JSON.stringify(area)) {
        encoding?.abort.abort();
        encoding = bitmap && begin(bitmap, area);
      }
      const result = encoding && !isCovered() ? encoding.result : 'failed';
      app.terminal.setImage(result === 'failed' ? undefined : result);
      return result !== 'failed';
    },
    close() {
      encoding?.abort.abort();
      app.terminal.setImage(undefined);
    },
  };
}
