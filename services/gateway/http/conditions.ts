// Conditional and range requests, as in RFC 9110, sections 13 and 14.
import type { IncomingHttpHeaders } from 'node:http';
import { parseHttpDate } from './dates.ts';

export interface Version {
  readonly etag: string;
  /** Whole seconds, as a date in a header has. */
  readonly modifiedMs: number;
}

export interface ByteRange {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

/** The status that takes the place of the content, if a condition says so. */
export function checkConditions(headers: IncomingHttpHeaders, version: Version): 304 | 412 | undefined {
  const lists = (header: string) => header.split(',').some((tag) => ['*', version.etag].includes(tag.trim()));
  const { 'if-match': match, 'if-none-match': noneMatch } = headers;
  if (match ? !lists(match) : version.modifiedMs > parseHttpDate(headers['if-unmodified-since'])) return 412;
  const isUnchanged = noneMatch
    ? lists(noneMatch.replaceAll('W/', ''))
    : version.modifiedMs <= parseHttpDate(headers['if-modified-since']);
  return isUnchanged ? 304 : undefined;
}

/** Undefined means the whole file, which is also the answer to several ranges and to a malformed one. */
export function chooseRange(
  headers: IncomingHttpHeaders,
  version: Version,
  size: number,
): ByteRange | 'unsatisfiable' | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(headers.range ?? '') ?? [];
  if (!first && !last) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  const condition = headers['if-range']?.toString();
  if (condition && condition !== version.etag && parseHttpDate(condition) !== version.modifiedMs)
    return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  return start < end ? { start, end } : 'unsatisfiable';
}
