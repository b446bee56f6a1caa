import { Failure } from '../../../base/errors/failure.ts';
import { CALLS_AT_ONCE, createLimiter } from '../../../base/jobs/limit.ts';
import { inSlices } from '../../../base/jobs/pace.ts';
import { hasRawBytes } from '../../../base/text/names.ts';
import { formatCount } from '../../../base/text/quantities.ts';
import type { Place } from '../../device.ts';
import { locationOf } from '../../place.ts';
import type { Workspace } from '../../workspace.ts';
import { decodeText } from './decode.ts';
import { type Decode, detectDecoder, loadDecoder } from './encodings.ts';
import type { Heading } from './formats.ts';
import { createLocator, firstExisting, type Located, statOf } from './locate.ts';
import { readLine } from './parse-location.ts';
import { parseM3u } from './parse-m3u.ts';
import { parsePls } from './parse-pls.ts';
import { type Draft, MAX_ENTRY_LENGTH, type Parser, type ParserContext } from './parser.ts';
import { type PlaylistFolder, playlistFolderOf } from './urls.ts';

export interface PlaylistFacts extends Heading {
  /** Why the file must not be written again. */
  readonly whyNotRewritten?: string;
  /** Some of its text that is not UTF-8, as it stands in the file. */
  readonly legacySample?: string;
}

/** No code page has one of these as the second byte of a character. */
const RUN_OF_TEXT = /[^\n<>]+/g;
const LOCATIONS_TRIED = 100;
/** Where a location may stand in a run of text: in quotes, after a key, or alone. */
const LOCATION = /(?:\b(?:src|href)\s*=\s*|^\s*FILE\s+)"([^"]*)"|^\s*File\d+\s*=(.*)|^(?!#EXT)(.*)$/im;
const FOREIGN = { wpl: 'WPL or ZPL playlist', asx: 'ASX playlist', cue: 'CUE sheet' };

/** Reads a playlist in whichever format its content is. `take` gets the entries as they come. Throws with the cause and the line. */
export async function readPlaylist(
  workspace: Workspace,
  file: Place,
  take: (located: Located) => void,
  encoding?: string,
): Promise<PlaylistFacts> {
  const folder = await playlistFolderOf(file);
  const locator = createLocator(workspace, folder);
  const drafts: Draft[] = [];
  const warnings = { first: '', count: 0 };
  const context: ParserContext = {
    folder,
    add: (draft) => drafts.push(draft),
    isFile: async (reading) => ((await statOf(workspace, reading))?.kind ?? 'folder') !== 'folder',
    warn(line, message) {
      if (warnings.count++ === 0) warnings.first = `line ${line}: ${message}`;
    },
  };

  async function handOver(): Promise<void> {
    for await (const slice of inSlices(drafts.splice(0))) take(await locator.locate(slice));
  }

  try {
    let decode = encoding === undefined ? undefined : await loadDecoder(encoding);
    let format: Format | undefined;
    let parser: Parser | undefined;
    let legacySample: string | undefined;
    let isUnderstood = true;
    for await (let text of textOf(file)) {
      if (hasRawBytes(text)) {
        legacySample ??= text.match(RUN_OF_TEXT)?.find(hasRawBytes);
        decode ??= await decoderByFiles(workspace, file, folder);
        text = text.replace(RUN_OF_TEXT, decode);
        isUnderstood &&= !hasRawBytes(text);
      }
      format ??= formatByContent(text, file.path);
      parser ??= await parserFor(format, context);
      await parser.write(text);
      await handOver();
    }
    const heading = (await parser?.end()) ?? {};
    await handOver();
    const more = warnings.count > 1 ? ` (And ${formatCount(warnings.count - 1, 'more remark')}.)` : '';
    if (warnings.count > 0) workspace.warn(`${locationOf(file)}: ${warnings.first}${more}`);
    return { ...heading, legacySample, whyNotRewritten: whyNotRewritten(format, isUnderstood) };
  } catch (error) {
    throw error instanceof Failure && !error.location
      ? new Failure(error.code, locationOf(file), error.message)
      : error;
  } finally {
    locator.close();
  }
}

/** In pieces that end with a line or a tag, so that no run of text is cut in two. */
async function* textOf({ device, path }: Place): AsyncIterable<string> {
  let rest = '';
  for await (const slice of decodeText(device.read(path))) {
    const cut =
      rest.length > MAX_ENTRY_LENGTH
        ? slice.length
        : Math.max(slice.lastIndexOf('\n'), slice.lastIndexOf('>')) + 1;
    if (cut > 0) yield rest + slice.slice(0, cut);
    rest = cut > 0 ? slice.slice(cut) : rest + slice;
  }
  yield rest;
}

/** Tries each encoding on locations from all over the list. */
async function decoderByFiles(workspace: Workspace, file: Place, folder: PlaylistFolder): Promise<Decode> {
  const all = new Set<string>();
  for await (const text of textOf(file)) {
    for (const run of text.match(RUN_OF_TEXT)?.filter(hasRawBytes) ?? []) {
      const location = LOCATION.exec(run)?.slice(1).find(Boolean) ?? '';
      if (hasRawBytes(location) && /[./\\]/.test(location)) all.add(location.replaceAll('&amp;', '&'));
    }
  }
  const tried = [...all].filter((_, at) => at % Math.ceil(all.size / LOCATIONS_TRIED) === 0);
  if (tried.length === 0) return (text) => text;
  const limit = createLimiter(CALLS_AT_ONCE);
  const answers = new Map<string, Promise<boolean>>();
  function exists(line: string): Promise<boolean> {
    const location = readLine(line, folder);
    // A line with raw bytes is also read as Latin-1, which is another encoding's turn here.
    const readings = location.readings.filter(({ path }) => hasRawBytes(path) || !hasRawBytes(line));
    const answer =
      answers.get(line) ?? limit(() => firstExisting(workspace, [{ ...location, readings }])).then(Boolean);
    answers.set(line, answer);
    return answer;
  }
  return detectDecoder(
    async (decode) => (await Promise.all(tried.map(decode).map(exists))).filter(Boolean).length,
  );
}

type Format = 'xspf' | 'm3u' | 'pls' | keyof typeof FOREIGN;

function formatByContent(head: string, name: string): Format {
  const start = head.trimStart();
  if (/^\[playlist\]/i.test(start)) return 'pls';
  if (/^#EXT(M3U|INF)/i.test(start)) return 'm3u';
  const root =
    /^<(?:\?|!|html|smil|asx|(\w+:)?playlist)/i.test(start) &&
    /<([a-z][\w:]*)/i.exec(start.replace(/<!--.*?-->/gs, ''));
  if (root !== false)
    return ({ smil: 'wpl', asx: 'asx' } as const)[root?.[1]?.toLowerCase() as 'smil'] ?? 'xspf';
  const ending = /\.(xspf|pls|wpl|zpl|asx|cue)$/i.exec(name)?.[1]?.toLowerCase() ?? 'm3u';
  return ending.replace('zpl', 'wpl') as Format;
}

async function parserFor(format: Format, context: ParserContext): Promise<Parser> {
  if (format === 'm3u') return parseM3u(context);
  if (format === 'pls') return parsePls(context);
  if (format === 'xspf') return (await import('./parse-xspf.ts')).parseXspf(context);
  if (format === 'cue') return (await import('./parse-cue.ts')).parseCue(context);
  const { parseAsx, parseWpl } = await import('./parse-windows-media.ts');
  return format === 'asx' ? parseAsx(context) : parseWpl(context);
}

/** M3U and PLS can take back the bytes that were not understood. XML cannot. */
function whyNotRewritten(format: Format | undefined, isUnderstood: boolean): string | undefined {
  if (format === 'wpl' || format === 'asx' || format === 'cue')
    return `Purser reads this ${FOREIGN[format]}, but never rewrites it. Save the list as .xspf or .m3u8.`;
  if (format !== 'xspf' || isUnderstood) return undefined;
  return 'The encoding of this playlist is not known, and saving could garble it. Choose it (--encoding), or save under another name.';
}
