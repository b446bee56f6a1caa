// The playlists of Windows Media Player (WPL, ASX) and of Zune and Groove (ZPL).
import { escapeXml } from '../../../base/text/xml.ts';
import type { Heading } from './formats.ts';
import { parseLines } from './parse-lines.ts';
import { readLine } from './parse-location.ts';
import { brokenAt, type Parser, type ParserContext, trackOf, wholeNumberOf } from './parser.ts';
import { parseXml, textOf } from './xml-elements.ts';

type Fields = Record<string, string | undefined>;

const MAX_ASX_LENGTH = 16 * 1024 * 1024;
const ENTITIES: Fields = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function headingOf({ title, author }: Fields): Heading {
  return { title, extras: author ? { xspf: [`<creator>${escapeXml(author)}</creator>`] } : undefined };
}

export function parseWpl(context: ParserContext): Parser {
  const head: Fields = {};
  const xml = parseXml({
    warn: context.warn,
    onRoot({ name, line }) {
      if (name !== 'smil')
        throw brokenAt(line, `This is not a WPL playlist: it begins with <${name}>, not <smil>.`);
    },
    onClose(element) {
      const { name, attributes, parent, line } = element;
      const { src, trackTitle, trackArtist, albumTitle, albumArtist, duration } = attributes;
      if (parent?.name === 'head' && (name === 'title' || name === 'author'))
        head[name] = textOf(element).trim();
      if (name === 'smartPlaylist')
        context.warn(line, "This is a search of the player's library, and names no files.");
      if (name !== 'media') return false;
      const track = trackOf({
        title: trackTitle,
        artist: trackArtist,
        album: albumTitle,
        albumArtist,
        durationMs: wholeNumberOf(duration),
      });
      context.add({ locations: src ? [readLine(src, context.folder)] : [], track });
      return true;
    },
  });
  return {
    write: xml.write,
    end() {
      xml.end();
      return headingOf(head);
    },
  };
}

/** ASX only looks like XML: its tags have any case and may stay open, and its `&` and quotes are as they come. */
export function parseAsx(context: ParserContext): Parser {
  let text = '';
  const add = (urls: readonly string[], { title, author, duration }: Fields = {}) =>
    context.add({
      locations: urls.map((url) => readLine(url, context.folder)),
      track: trackOf({ title, artist: author, durationMs: millisecondsOf(duration) }),
    });

  function take(line: string, number: number): void {
    text += `${line}\n`;
    if (text.length > MAX_ASX_LENGTH)
      throw brokenAt(number, 'This is over 16 MB long, so it is no ASX playlist.');
  }

  return parseLines(context, take, () => {
    // The oldest form is a list of `Ref1=URL`, all for one stream.
    if (/^\s*\[reference\]/i.test(text)) {
      add(Array.from(text.matchAll(/^ref\d+=(.+)$/gim), ([, url = '']) => url));
      return {};
    }
    if (!/<asx[\s>]/i.test(text)) throw brokenAt(1, 'This is not an ASX playlist: it has no <asx>.');
    const head: Fields = {};
    let entry: { urls: string[]; fields: Fields } | undefined;
    for (const [, slash, tag = '', attributes = '', content = ''] of text.matchAll(
      /<!--.*?(?:-->|$)|<(\/?)\s*(\w+)\b([^<>]*)>([^<]*)/gs,
    )) {
      const name = tag.toLowerCase();
      const value = decodeEntities(
        /\b(?:href|value)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+?)\/?(?:\s|$))/i
          .exec(attributes)
          ?.slice(1)
          .find(Boolean) ?? '',
      );
      if (name === 'entry' || name === 'entryref') {
        if (entry) add(entry.urls, entry.fields);
        entry = name === 'entry' && !slash ? { urls: [], fields: {} } : undefined;
      }
      if (slash) continue;
      if (name === 'entryref' && value) add([value]);
      else if (name === 'ref' && value) entry?.urls.push(value);
      else if (name === 'duration' && entry) entry.fields.duration = value;
      else if (name === 'title' || name === 'author')
        (entry?.fields ?? head)[name] = decodeEntities(content).trim();
    }
    if (entry) add(entry.urls, entry.fields);
    return headingOf(head);
  });
}

function decodeEntities(text: string): string {
  return text.replace(
    /&(?:(amp|lt|gt|quot|apos)|#(\d{1,6}|x[\da-f]{1,5}));/gi,
    (_, name?: string, code = '') =>
      name ? (ENTITIES[name.toLowerCase()] ?? '') : String.fromCodePoint(Number(`0${code}`)),
  );
}

/** From `01:02:03.5`, `02:03` or `3`. */
function millisecondsOf(time: string | undefined): number | undefined {
  if (!time || !/^(\d{1,6}:){0,2}\d{1,6}(\.\d+)?$/.test(time)) return undefined;
  return Math.round(time.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0) * 1000);
}
