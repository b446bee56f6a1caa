import { asLegacyText } from './decode.ts';
import { durationOf, parseLines } from './parse-lines.ts';
import { readLine } from './parse-location.ts';
import {
  checkVersion,
  type Draft,
  type Parser,
  type ParserContext,
  trackOf,
  wholeNumberOf,
} from './parser.ts';

/** What the lines before a location said of it. */
interface Notes {
  extinf?: string;
  artist?: string;
  album?: string;
  group?: number;
  spelling?: string;
  others?: string[];
}

export function parseM3u(context: ParserContext): Parser {
  let notes: Notes = {};
  let title: string | undefined;
  let header: string | undefined;

  function note(line: string, number: number): void {
    const [, name = '', value = ''] = /^#(\w*):?(.*)$/s.exec(line) ?? [];
    switch (name.toUpperCase()) {
      case 'EXTM3U':
        header ??= value;
        break;
      case 'EXTENC':
        break;
      case 'PLAYLIST':
        title = value.trim();
        break;
      case 'EXTINF':
        notes.extinf = value;
        break;
      case 'EXTART':
        notes.artist = value.trim();
        break;
      case 'EXTALB':
        notes.album = value.trim();
        break;
      case 'PURSER':
        if (value.startsWith('version=')) checkVersion(value.slice('version='.length), number);
        else if (value.startsWith('group=')) notes.group = wholeNumberOf(value.slice('group='.length));
        else notes.spelling = value;
        break;
      default:
        notes.others ??= [];
        notes.others.push(line);
    }
  }

  return parseLines(
    context,
    (line, number) => {
      if (line.trimStart().startsWith('#')) return note(asLegacyText(line.trim()), number);
      context.add({ locations: [readLine(line, context.folder, notes.spelling)], ...factsOf(notes) });
      notes = {};
    },
    () => ({ title, extras: { m3u: notes.others, extinf: header } }),
  );
}

function factsOf({ extinf, artist, album, group, others }: Notes): Omit<Draft, 'locations'> {
  const { seconds, attributes, caption } = splitExtinf(extinf ?? '');
  const lead = `${artist} - `;
  const title = artist && caption.startsWith(lead) ? caption.slice(lead.length) : caption;
  return {
    track: trackOf({ title, artist, album, durationMs: durationOf(seconds) }),
    group,
    extras: others || attributes ? { m3u: others, extinf: attributes || undefined } : undefined,
  };
}

/** Attributes may stand before the comma, and have commas inside their quotes. */
function splitExtinf(extinf: string) {
  const comma = extinf.replace(/="[^"]*"/g, (quoted) => ' '.repeat(quoted.length)).indexOf(',');
  const [before, caption] = comma < 0 ? [extinf, ''] : [extinf.slice(0, comma), extinf.slice(comma + 1)];
  const [, seconds, attributes = ''] = /^\s*(-?[\d.]*)(.*)$/s.exec(before) ?? [];
  return { seconds, attributes: attributes.trim() && ` ${attributes.trim()}`, caption: caption.trim() };
}
