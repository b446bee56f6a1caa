import { isUtf8 } from 'node:buffer';
import type { Headers } from '@zone-eu/mailsplit';
import libmime from 'libmime';
import type { Stat } from '../../base/files/entry.ts';

export type HeaderList = readonly (readonly [name: string, value: string])[];

export const ENVELOPE_HEADERS = ['From', 'To', 'Subject', 'Date'];

/** In their order and with their repeats: each unfolded to one line, with its encoded words decoded. */
export function listHeaders(headers: Headers, only?: readonly string[]): HeaderList {
  return headers
    .getList()
    .filter(({ key, line }) => only?.some((name) => name.toLowerCase() === key) ?? line.trim() !== '')
    .map(({ line }) => {
      const bytes = Buffer.from(line, 'latin1');
      const [name = '', ...value] = (isUtf8(bytes) ? bytes.toString() : line)
        .replace(/\r?\n/g, '')
        .split(':');
      return [name.trim(), decodeWords(value.join(':').trim()).replace(/[\r\n]+/g, ' ')];
    });
}

function decodeWords(value: string): string {
  try {
    return libmime.decodeWords(value);
  } catch {
    return value;
  }
}

export function headerIn(headers: HeaderList, wanted: string): string | undefined {
  return headers.find(([name]) => name.toLowerCase() === wanted.toLowerCase())?.[1];
}

export function formatHeaders(headers: HeaderList): Buffer {
  return Buffer.from(headers.map(([name, value]) => `${name}: ${value}\n`).join(''));
}

export interface Envelope {
  readonly mtimeMs: number;
  readonly details: NonNullable<Stat['details']>;
}

/** RFC 5322 has a zone of unknown name, such as the "MET DST" of old mail, taken as UTC. */
function parseDate(text: string): number {
  return Date.parse(text) || Date.parse(text.replace(/(?<=\d:\d\d)\s+[a-z].*/i, ' UTC'));
}

export function envelopeOf(headers: HeaderList, fallbackMs: number): Envelope {
  const sent = parseDate(headerIn(headers, 'Date') ?? '');
  return {
    mtimeMs: Number.isNaN(sent) ? fallbackMs : sent,
    details: ENVELOPE_HEADERS.flatMap((name) => {
      const value = headerIn(headers, name);
      return value ? [[name, value] as const] : [];
    }),
  };
}
