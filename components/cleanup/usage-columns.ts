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

function columnsAt(paneWidth: number): { bar: number; count: number } {
  if (paneWidth < 50) return { bar: 4, count: 4 };
  return paneWidth < 70 ? { bar: 8, count: 4 } : { bar: 14, count: 9 };
}

export function usageDetailWidth(paneWidth: number): number {
  const { bar, count } = columnsAt(paneWidth);
  return paneWidth < 36 ? 0 : bar + '100% '.length + count;
}

/** A bar and a percentage for `share`, then a folder's number of files or a remark of four letters. */
export function usageDetail(share: number, last: number | string, paneWidth: number): string {
  const { bar, count } = columnsAt(paneWidth);
  const eighths = Math.round(Math.min(1, share) * bar * 8);
  const filled = '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
  const percent = share > 0 && share < 0.005 ? '<1%' : `${Math.round(Math.min(1, share) * 100)}%`;
  const text =
    typeof last === 'string' ? last : count > 4 && last < 1e7 ? formatNumber(last) : shortCount(last);
  return `${filled.padEnd(bar)}${percent.padStart(4)} ${text.padStart(count)}`;
}
