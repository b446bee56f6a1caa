import { formatDuration } from '../../services/base/text/quantities.ts';
import type { Role, TextStyle } from '../../services/base/text/styles.ts';
import { fit, wrap } from '../../services/base/text/width.ts';
import type { Span } from '../spans.ts';

interface Piece {
  readonly text: string;
  readonly kind: Role | 'plain' | 'gutter';
  /** From the file's own colour codes. */
  readonly style?: TextStyle;
}

const LABEL_WIDTH = 10;
const MAX_BAR_WIDTH = 40;

export function textLines(rows: readonly (readonly Piece[])[]): Span[][] {
  return rows.map((pieces) =>
    pieces.map(({ text, kind, style }) => ({
      text,
      role: kind === 'plain' ? undefined : kind === 'gutter' ? 'hint' : kind,
      ...style,
    })),
  );
}

export function messageLines(message: string, columns: number): Span[][] {
  return [[], ...wrap(message, columns - 2).map((line) => [{ text: ` ${line}` }])];
}

export function folderLines(entries: readonly { readonly name: string; readonly kind: string }[]): Span[][] {
  return entries.map(({ name, kind }) => [
    kind === 'folder' ? { text: ` ${name}/`, role: 'folder' } : { text: ` ${name}` },
  ]);
}

export function factLines(facts: readonly (readonly [string, string])[], columns: number): Span[][] {
  const lines = facts.flatMap(([label, value]) =>
    wrap(value, columns - LABEL_WIDTH - 1).map((text, index) => [
      { text: ` ${fit(index === 0 ? label : '', LABEL_WIDTH)}`, dim: true },
      { text },
    ]),
  );
  return [[], ...lines];
}

export function playingLine(elapsedMs: number, durationMs: number | undefined, columns: number): Span[] {
  const lead = { text: ` ${fit('Playing', LABEL_WIDTH)}`, bold: true };
  if (!durationMs) return [lead, { text: formatDuration(elapsedMs) }];
  const played = Math.min(elapsedMs, durationMs);
  const width = Math.max(0, Math.min(MAX_BAR_WIDTH, columns - LABEL_WIDTH - 10));
  const filled = Math.round((played / durationMs) * width);
  const bar = '█'.repeat(filled) + '░'.repeat(width - filled);
  return [lead, { text: bar, role: 'bar' }, { text: ` ${formatDuration(played)}` }];
}
