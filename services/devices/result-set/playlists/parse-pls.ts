import { durationOf, parseLines } from './parse-lines.ts';
import { readLine } from './parse-location.ts';
import { brokenAt, type Parser, type ParserContext, trackOf, wholeNumberOf } from './parser.ts';

interface Fields {
  readonly line: number;
  readonly known: Record<string, string | undefined>;
  readonly others: [key: string, value: string][];
}

const KNOWN = /^(file|title|length|pursergroup|purserguessed|purserspelling)$/i;

/** Entries are ordered by their numbers, which may have gaps. */
export function parsePls(context: ParserContext): Parser {
  const numbered = new Map<number, Fields[]>();
  const heading: [string, string][] = [];
  let title: string | undefined;

  function take(text: string, line: number): void {
    if (/^\s*([#;]|\[playlist\])/i.test(text)) return;
    const equals = text.indexOf('=');
    if (equals < 1) throw brokenAt(line, 'This is not a PLS playlist: the line is not like File1=song.mp3.');
    const [, key = '', digits] = /^(.*\D)?(\d*)$/s.exec(text.slice(0, equals).trim().slice(0, 100)) ?? [];
    const value = text.slice(equals + 1).trim();
    if (digits) setField(Number(digits), key, value, line);
    else if (/^(x-gnome-title|playlistname)$/i.test(key)) title = value;
    else if (!/^(numberofentries|version)$/i.test(key)) heading.push([key, value]);
  }

  function setField(number: number, key: string, value: string, line: number): void {
    const entries = numbered.get(number) ?? [];
    numbered.set(number, entries);
    let fields = entries.at(-1);
    const repeats = /^file$/i.test(key) && fields?.known.file !== undefined;
    if (repeats) context.warn(line, `There is more than one File${number}.`);
    if (!fields || repeats) {
      fields = { line, known: {}, others: [] };
      entries.push(fields);
    }
    if (KNOWN.test(key)) fields.known[key.toLowerCase()] = value;
    else fields.others.push([key, value]);
  }

  function add({ line, known, others }: Fields): void {
    if (!known.file) {
      context.warn(line, 'An entry has no File line, and was left out.');
      return;
    }
    context.add({
      locations: [readLine(known.file, context.folder, known.purserspelling)],
      track: trackOf({ title: known.title, durationMs: durationOf(known.length) }),
      group: wholeNumberOf(known.pursergroup),
      guessed: known.purserguessed ? true : undefined,
      extras: others.length > 0 ? { pls: others } : undefined,
    });
  }

  return parseLines(context, take, () => {
    for (const number of Float64Array.from(numbered.keys()).sort()) numbered.get(number)?.forEach(add);
    return { title, extras: { pls: heading } };
  });
}
