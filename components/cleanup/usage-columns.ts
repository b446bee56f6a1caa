import { formatNumber } from '../../services/base/text/quantities.ts';

const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

/** In at most four characters: `999`, `1.2k`, `34M`. */
export function shortCount(count: number): string {
  if (count < 1000) return String(count);
  let value = count / 1000;
  let unit = 0;
  for (; value >= 999.5 && unit < 3; unit++) value /= 1000;
  return value.toFixed(value < 9.95 ? 1 : 0) + 'kMGT'.charAt(unit);
}

/** A narrow pane leaves the share and the count to the line under it. */
export function usageWidths(paneWidth: number): { bar: number; detail: number } {
  if (paneWidth < 50) return { bar: paneWidth < 36 ? 6 : 12, detail: 0 };
  return paneWidth < 70 ? { bar: 10, detail: 10 } : { bar: Math.floor(paneWidth / 4), detail: 14 };
}

export function usageBar(fraction: number, width: number): string {
  const eighths = Math.round(Math.min(1, fraction) * width * 8);
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
}

export function formatShare(share: number): string {
  return share > 0 && share < 0.005 ? '<1%' : `${Math.round(Math.min(1, share) * 100)}%`;
}

/** `first` takes four cells. `last` is a folder's number of files, or a word. */
export function usageDetail(first: string, last: number | string, width: number): string {
  const room = width - 5;
  const text =
    typeof last === 'string' ? last : room > 5 && last < 1e7 ? formatNumber(last) : shortCount(last);
  return `${first.padStart(4)} ${text.padStart(room)}`;
}
