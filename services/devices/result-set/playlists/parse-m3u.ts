import { CALLS_AT_ONCE, mapLimited } from '../../../base/jobs/limit.ts';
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
  guessed?: true;
  others?: string[];
  apart?: string[];
}

/** A line that begins with `#` and is no directive is a comment, unless a file has that path. */
const MAY_BE_PATH = /^#(?!EXT[\w-]*(:|\s|$)|PURSER:|PLAYLIST:).{1,1000}$/gim;

export function parseM3u(context: ParserContext): Parser {
  let notes: Notes = {};
  const hashPaths = new Set<string>();
  let unchecked = '';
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
        if (notes.extinf !== undefined) notes = { apart: unclaimed(notes) };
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
        else if (value === 'guessed') notes.guessed = true;
        else notes.spelling = value;
        break;
      default:
        notes.others ??= [];
        notes.others.push(line);
    }
  }

  const lines = parseLines(
    context,
    (line, number) => {
      if (line.trimStart().startsWith('#') && !hashPaths.has(line)) return note(line.trim(), number);
      context.add({ locations: [readLine(line, context.folder, notes.spelling)], ...factsOf(notes) });
      notes = {};
    },
    () => {
      const rest = notes.extinf === undefined ? { m3u: notes.others } : { m3uApart: unclaimed(notes) };
      return { title, extras: { ...rest, extinf: header } };
    },
  );

  async function findHashPaths(text: string): Promise<void> {
    await mapLimited([...new Set(text.match(MAY_BE_PATH))], CALLS_AT_ONCE, async (line) => {
      for (const reading of readLine(line, context.folder).readings) {
        if (await context.isFile(reading)) hashPaths.add(line);
      }
    });
  }

  return {
    async write(text) {
      const cut = text.lastIndexOf('\n') + 1;
      if (cut > 0) await findHashPaths(unchecked + text.slice(0, cut));
      unchecked = cut > 0 ? text.slice(cut) : unchecked + text;
      lines.write(text);
    },
    async end() {
      await findHashPaths(unchecked);
      return lines.end();
    },
  };
}

/** The lines of a track that has no location, such as one that is commented out. */
function unclaimed({ apart = [], extinf, artist, album, others = [] }: Notes): string[] {
  const own = [`#EXTINF:${extinf}`, artist && `#EXTART:${artist}`, album && `#EXTALB:${album}`];
  for (const line of [...own, ...others]) if (line) apart.push(line);
  return apart;
}

function factsOf({ extinf, artist, album, group, guessed, others, apart }: Notes): Omit<Draft, 'locations'> {
  const { seconds, attributes, caption } = splitExtinf(extinf ?? '');
  const lead = `${artist} - `;
  const title = artist && caption.startsWith(lead) ? caption.slice(lead.length) : caption;
  return {
    track: trackOf({ title, artist, album, durationMs: durationOf(seconds) }),
    group,
    guessed,
    extras:
      others || attributes || apart
        ? { m3u: others, m3uApart: apart, extinf: attributes || undefined }
        : undefined,
  };
}

/** Attributes may stand before the comma, and have commas inside their quotes. */
function splitExtinf(extinf: string) {
  const comma = extinf.replace(/="[^"]*"/g, (quoted) => ' '.repeat(quoted.length)).indexOf(',');
  const [before, caption] = comma < 0 ? [extinf, ''] : [extinf.slice(0, comma), extinf.slice(comma + 1)];
  const [, seconds, attributes = ''] = /^\s*(-?[\d.]*)(.*)$/s.exec(before) ?? [];
  return { seconds, attributes: attributes.trim() && ` ${attributes.trim()}`, caption: caption.trim() };
}
