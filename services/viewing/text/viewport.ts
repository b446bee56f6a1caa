import { refusal } from '../../base/errors/failure.ts';
import type { Source } from '../source.ts';
import type { Encoding } from './encodings.ts';
import type { Destination } from './go-to.ts';
import { hexLayout } from './hex-layout.ts';
import { passNewlines } from './lines.ts';
import { type Piece, rowsBack, rowsFrom } from './rows.ts';
import { compileNeedle, findBackward, findForward } from './search.ts';
import type { Highlighter } from './syntax/highlighter.ts';
import { columnOf, textLayout } from './text-layout.ts';

/** How a file is shown. */
export interface ViewSettings {
  readonly columns: number;
  readonly rows: number;
  readonly encoding: Encoding;
  readonly hex: boolean;
  readonly wrap: boolean;
  /** Whether the file's own colour codes are obeyed. */
  readonly colors: boolean;
  /** Highlighted, and what `find` looks for. */
  readonly query: string;
}

export interface Page {
  readonly settings: ViewSettings;
  readonly rows: readonly (readonly Piece[])[];
  readonly start: number;
  readonly end: number;
  readonly left: number;
  readonly size: number | undefined;
  /** Of the first row, unless finding out would take a long read. */
  readonly line: number | undefined;
  readonly isAtEnd: boolean;
  readonly damage: string | undefined;
}

export type Viewport = ReturnType<typeof createViewport>;

// Less than a source keeps of a compressed file, so that counting never unpacks it again.
const MAX_BYTES_COUNTED = 8 * 1024 * 1024;
const MAX_LEFT = 128 * 1024;
const FIRST_LINE = { offset: 0, line: 1 };

/** A position in a file and the ways to move it. Calls must not overlap. */
export function createViewport(source: Source, initial: ViewSettings, highlighter?: Highlighter) {
  let settings = initial;
  let top = 0;
  let left = 0;
  let bottom = 0;
  let match: number | undefined;
  let counted = FIRST_LINE;

  const layout = () =>
    settings.hex
      ? hexLayout(source, settings.columns)
      : textLayout(source, { ...settings, left, roleAt: highlighter?.roleAt });
  const needle = () =>
    settings.query ? compileNeedle(settings.query, settings.encoding, settings.hex) : undefined;

  async function toEnd(): Promise<void> {
    top = await rowsBack(layout(), await source.findEnd(), settings.rows);
  }

  async function lineOfTop(): Promise<number | undefined> {
    const known = top < Math.abs(top - counted.offset) ? FIRST_LINE : counted;
    if (settings.hex || Math.abs(top - known.offset) > MAX_BYTES_COUNTED) return undefined;
    const range = { start: Math.min(top, known.offset), end: Math.max(top, known.offset) };
    const { count } = await passNewlines(source, settings.encoding, range);
    counted = { offset: top, line: known.line + (top < known.offset ? -count : count) };
    return counted.line;
  }

  return {
    toEnd,
    settings: () => settings,

    returnTo(page: Page): void {
      top = page.start;
      left = page.left;
    },

    change(changes: Partial<ViewSettings>): void {
      const next = { ...settings, ...changes };
      if (next.query) compileNeedle(next.query, next.encoding, next.hex);
      if (next.encoding !== settings.encoding) {
        counted = FIRST_LINE;
        highlighter?.forget();
      }
      if (changes.query !== undefined) match = undefined;
      settings = next;
    },

    async scroll(rows: number): Promise<void> {
      if (rows < 0) top = await rowsBack(layout(), top, -rows);
      else top = (await rowsFrom(layout(), top, rows + 1)).at(-1)?.start ?? top;
    },

    shift(columns: number): void {
      if (!settings.wrap && !settings.hex) left = Math.min(MAX_LEFT, Math.max(0, left + columns));
    },

    async goTo({ unit, amount }: Destination): Promise<void> {
      if (unit === 'line') {
        const { count, offset } = await passNewlines(source, settings.encoding, { limit: amount - 1 });
        counted = { offset, line: count + 1 };
        top = offset;
      } else {
        top = unit === 'byte' ? amount : Math.floor(((await source.findEnd()) * amount) / 100);
      }
      left = 0;
    },

    /** From the last match while that is in sight, else from the first row. */
    async find(direction: 'forward' | 'backward'): Promise<void> {
      const wanted = needle();
      if (!wanted) throw refusal('There is no search to repeat. Start one first.');
      const current = match !== undefined && match >= top && match < bottom ? match : undefined;
      const found =
        direction === 'forward'
          ? await findForward(source, wanted, current === undefined ? top : current + 1)
          : await findBackward(source, wanted, current ?? bottom);
      const where = direction === 'forward' ? 'below' : 'above';
      if (found === undefined) throw refusal(`"${settings.query}" was not found ${where}.`);
      match = top = found;
      if (settings.wrap || settings.hex) return;
      const column = await columnOf(source, settings, found);
      left =
        column + settings.query.length <= settings.columns
          ? 0
          : Math.max(0, column - (settings.columns >> 2));
    },

    /** True if the file has changed. */
    async refresh(): Promise<boolean> {
      const growth = await source.refresh();
      if (growth === 'replaced') counted = FIRST_LINE;
      if (growth !== 'same') highlighter?.forget();
      return growth !== 'same';
    },

    /** Also corrects the position: to the start of a row, and no further down than fills the screen. */
    async page(): Promise<Page> {
      let rows = await rowsFrom(layout(), top, settings.rows + 1);
      if (rows.length < settings.rows && top > 0) {
        await toEnd();
        rows = await rowsFrom(layout(), top, settings.rows + 1);
      }
      const isAtEnd = rows.length <= settings.rows;
      const shown = rows.slice(0, settings.rows);
      const highlighted = needle();
      top = shown[0]?.start ?? 0;
      bottom = shown.at(-1)?.end ?? 0;
      if (!settings.hex) await highlighter?.prepare(top, bottom, settings.encoding);
      return {
        settings,
        rows: shown.map((row) => row.paint(highlighted)),
        start: top,
        end: bottom,
        left: settings.wrap || settings.hex ? 0 : left,
        line: await lineOfTop(),
        size: source.size,
        isAtEnd,
        damage: isAtEnd ? source.damage : undefined,
      };
    },
  };
}
