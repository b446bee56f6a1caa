import { asLegacyText } from './decode.ts';
import { parseLines } from './parse-lines.ts';
import { readLine } from './parse-location.ts';
import { brokenAt, type Parser, type ParserContext, trackOf, wholeNumberOf } from './parser.ts';

type Fields = Record<string, string | undefined>;

const unquoted = (value: string) => /^"(.*)"$/s.exec(value)?.[1] ?? value;

/** A sheet gives its files. One that holds a single track has that track's tags, and any other the album's. */
export function parseCue(context: ParserContext): Parser {
  const album: Fields = {};
  const files: { readonly name: string; readonly tracks: Set<Fields> }[] = [];
  let current = album;

  function take(text: string, line: number): void {
    const [, word = '', rest = ''] = /^(?:REM\s+)?(\S+)\s*(.*)$/is.exec(text.trim()) ?? [];
    const command = word.toUpperCase();
    if (/^\s*REM\b/i.test(text) && !['GENRE', 'DATE'].includes(command)) return;
    if (command === 'FILE') {
      const name = /^"(.*)"/s.exec(rest)?.[1] ?? rest.replace(/\s(WAVE|MP3|AIFF|FLAC|BINARY|MOTOROLA)$/i, '');
      if (name === '') throw brokenAt(line, 'FILE names no file. Correct that line.');
      files.push({ name, tracks: new Set() });
    } else if (command === 'TRACK') current = { TRACK: /^\d+/.exec(rest)?.[0] };
    // A track's gap may lie in the file before. Its music begins at index 1.
    else if (command === 'INDEX' && /^0?1\s/.test(rest)) files.at(-1)?.tracks.add(current);
    else if (/^(TITLE|PERFORMER|GENRE|DATE)$/.test(command)) current[command] = unquoted(rest);
  }

  return parseLines(context, take, () => {
    if (files.length === 0) throw brokenAt(1, 'This is not a CUE sheet: it has no FILE line.');
    for (const { name, tracks } of files) {
      const [own = album] = tracks.size === 1 ? tracks : [];
      const track = trackOf({
        title: own.TITLE,
        artist: own.PERFORMER ?? album.PERFORMER,
        album: album.TITLE,
        genre: album.GENRE && asLegacyText(album.GENRE),
        year: wholeNumberOf(album.DATE?.slice(0, 4)),
        trackNumber: wholeNumberOf(own.TRACK),
      });
      context.add({ locations: [readLine(name, context.folder)], track });
    }
    return { title: album.TITLE };
  });
}
