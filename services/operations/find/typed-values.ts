// Sizes, ages and dates as people type them. What could mean two things is refused.
import { badUsage } from '../../base/errors/failure.ts';

const SIZE = /^(\d[\d.,_ ]*?|\.\d+)\s*(?:([kmgtp])(i?b|i)?|b|bytes?)?$/i;
const GROUPED = /^\d{1,3}([,_ ])\d{3}(\1\d{3})*$/;

/** `K`, `M`, `G` and `KiB`... are powers of 1024; `KB`, `MB`, `GB`... are powers of 1000. */
export function parseSize(typed: string): number {
  const [, digits, prefix, suffix] = SIZE.exec(tidy(typed)) ?? [];
  const amount = digits === undefined ? Number.NaN : parseNumber(digits, typed, prefix !== undefined);
  if (!prefix && /^\d+\.\d{3}$/.test(digits ?? ''))
    throw badUsage(`"${typed}" is ambiguous. Leave out the point.`);
  if (!Number.isFinite(amount) || (!prefix && !Number.isInteger(amount))) {
    throw badUsage(`"${typed}" is not a size. Write it like 1500, 200K, 1.5G or 100 MB.`);
  }
  const base = suffix?.toLowerCase() === 'b' ? 1000 : 1024;
  return Math.round(amount * base ** (prefix ? 'kmgtp'.indexOf(prefix.toLowerCase()) + 1 : 0));
}

function parseNumber(digits: string, typed: string, mayHaveFraction: boolean): number {
  if (mayHaveFraction && /^\d{1,3},\d{3}$/.test(digits)) {
    const readings = `${digits.replace(',', '')} or ${digits.replace(',', '.')}`;
    throw badUsage(`"${typed}" is ambiguous: the comma could mean two things. Write ${readings}.`);
  }
  return Number(GROUPED.test(digits) ? digits.replace(/\D/g, '') : digits.replace(',', '.'));
}

const DAY_MS = 86_400_000;
const AGE_UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY_MS],
  [/^(w|wks?|weeks?)$/, 7 * DAY_MS],
  [/^(mos?|months?)$/, 30 * DAY_MS],
  [/^(y|yrs?|years?)$/, 365 * DAY_MS],
];
const AGE = /^(\d+(?:[.,]\d+)?) ?([a-z]*)(?: ago)?$/;
const DATE =
  /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:[t ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(z|[+-]\d\d:?\d\d)?)?$/;

/** The moment that an age (`30d`) or a date (`2026-01-31`, in local time) stands for. */
export function parseMoment(typed: string, nowMs = Date.now()): number {
  const text = tidy(typed).toLowerCase();
  const [, digits, unit] = AGE.exec(text) ?? [];
  if (digits !== undefined && (unit === '' || unit === 'm')) {
    const readings = unit
      ? `minutes or months? Write ${digits}min or ${digits}mo`
      : `it has no unit. Write ${digits}h, ${digits}d or a date like 2026-01-31`;
    throw badUsage(`"${typed}" is ambiguous: ${readings}.`);
  }
  if (/^\d\d?[-/.]\d\d?[-/.]\d{2,4}/.test(text)) {
    throw badUsage(`"${typed}" is ambiguous: day or month first? Write year-month-day, like 2026-01-31.`);
  }
  const unitMs = AGE_UNITS.find(([spelling]) => spelling.test(unit ?? ''))?.[1];
  const moment = digits && unitMs ? nowMs - parseNumber(digits, typed, true) * unitMs : parseDate(text);
  if (Number.isFinite(moment)) return moment;
  throw badUsage(`"${typed}" is not an age or a date. Write it like 90min, 12h, 30d, 2w or 2026-01-31.`);
}

function parseDate(text: string): number {
  const [, year, , month, day, hour, minute, second, zone] = DATE.exec(text) ?? [];
  const fields = [+(year ?? 'none'), +(month ?? 0) - 1, +(day ?? 0), +(hour ?? 0), +(minute ?? 0)] as const;
  const asUtc = new Date(Date.UTC(...fields));
  const exists = asUtc.getUTCMonth() === fields[1] && asUtc.getUTCHours() === fields[3];
  const secondsMs = Number(second ?? 0) * 1000;
  if (!exists || secondsMs >= 60_000) return Number.NaN;
  if (!zone) return new Date(...fields).getTime() + secondsMs;
  const offset = zone === 'z' ? 'Z' : `${zone.slice(0, 3)}:${zone.slice(-2)}`;
  return Date.parse(asUtc.toISOString().replace('Z', offset)) + secondsMs;
}

function tidy(typed: string): string {
  return typed.trim().replace(/\s+/g, ' ');
}
