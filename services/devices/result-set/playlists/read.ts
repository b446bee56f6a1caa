import { Failure } from '../../../base/errors/failure.ts';
import { inSlices } from '../../../base/jobs/pace.ts';
import { decodePath } from '../../../base/text/percent.ts';
import { formatCount } from '../../../base/text/quantities.ts';
import { escapeXml } from '../../../base/text/xml.ts';
import type { Place } from '../../device.ts';
import { locationOf } from '../../place.ts';
import type { Workspace } from '../../workspace.ts';
import { isRemote, type NewReference, nameOfTarget } from '../reference.ts';
import { decodeText } from './decode.ts';
import { formatOf, type Heading } from './formats.ts';
import { parseM3u } from './parse-m3u.ts';
import { parsePls } from './parse-pls.ts';
import type { Draft, Location, Parser, ParserContext, Reading } from './parser.ts';
import { fullUrl, playlistFolderOf } from './urls.ts';

/** Takes the entries as they are read, with those that the file gave as relative. */
type Take = (entries: readonly NewReference[], isRelative: readonly boolean[]) => void;

const NOWHERE: Reading = { handle: '', path: '' };

/** Reads XSPF, M3U or PLS, whichever the content is. Throws with the cause and the line. */
export async function readPlaylist(workspace: Workspace, file: Place, take: Take): Promise<Heading> {
  const drafts: Draft[] = [];
  let firstWarning: string | undefined;
  let warnings = 0;
  const context: ParserContext = {
    folder: await playlistFolderOf(file),
    add: (draft) => drafts.push(draft),
    warn(line, message) {
      firstWarning ??= `line ${line}: ${message}`;
      warnings++;
    },
  };

  async function handOver(): Promise<void> {
    for await (const slice of inSlices(drafts.splice(0))) {
      const chosen = slice.some(isInDoubt)
        ? await Promise.all(slice.map((draft) => choose(workspace, draft)))
        : slice.map(likeliestOf);
      take(
        slice.map((draft, at) => entryOf(draft, chosen[at] ?? NOWHERE)),
        chosen.map(({ isRelative = false }) => isRelative),
      );
    }
  }

  try {
    let parser: Parser | undefined;
    for await (const text of decodeText(file.device.read(file.path))) {
      parser ??= await parserFor(text, file, context);
      parser.write(text);
      await handOver();
    }
    const heading = parser?.end() ?? {};
    await handOver();
    const more = warnings > 1 ? ` (And ${formatCount(warnings - 1, 'more remark')}.)` : '';
    if (firstWarning) workspace.warn(`${locationOf(file)}: ${firstWarning}${more}`);
    return heading;
  } catch (error) {
    throw error instanceof Failure && !error.location
      ? new Failure(error.code, locationOf(file), error.message)
      : error;
  }
}

async function parserFor(head: string, file: Place, context: ParserContext): Promise<Parser> {
  const start = head.trimStart();
  if (/^\[playlist\]/i.test(start)) return parsePls(context);
  if (/^#EXT(M3U|INF)/i.test(start)) return parseM3u(context);
  const format = /^<(\?xml|!|html|(\w+:)?playlist)/i.test(start) ? 'xspf' : formatOf(file.path);
  if (format === 'xspf') return (await import('./parse-xspf.ts')).parseXspf(context);
  return format === 'pls' ? parsePls(context) : parseM3u(context);
}

const isInDoubt = ({ locations }: Draft) => locations.length > 1 || (locations[0]?.readings.length ?? 0) > 1;
const likeliestOf = ({ locations }: Draft) => locations[0]?.likeliest ?? NOWHERE;

/** The first reading that exists. No vault is unlocked to find out. */
async function choose(workspace: Workspace, draft: Draft): Promise<Reading> {
  for (const reading of isInDoubt(draft) ? draft.locations.flatMap(({ readings }) => readings) : []) {
    const device = isRemote(reading) ? undefined : workspace.find(reading.handle);
    if (await device?.stat(withoutSlash(reading.path)).catch(() => undefined)) return reading;
  }
  return likeliestOf(draft);
}

const withoutSlash = (path: string) => (path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path);

function entryOf({ locations, track, group, extras }: Draft, reading: Reading): NewReference {
  const { handle } = reading;
  const isLocal = !isRemote(reading);
  // No name has a NUL in it, and the system would refuse to look for one.
  const path = isLocal ? withoutSlash(reading.path).replaceAll('\0', '\ufffd') : reading.path;
  const name = isLocal ? nameOfTarget({ handle, path }) : nameOfUrl(path) || track?.title || 'no location';
  const kind = isLocal && reading.path.endsWith('/') ? 'folder' : 'file';
  const others = locations.length > 1 ? furtherLocations(locations, reading) : [];
  const kept = others.length > 0 ? { xspf: [...others, ...(extras?.xspf ?? [])] } : extras;
  return { name, kind, handle, path, track, group, extras: kept };
}

function nameOfUrl(url: string): string {
  const segments = url.replace(/[?#].*/s, '').split('/');
  return decodePath(segments.findLast(Boolean) ?? '').replaceAll('/', '%2F');
}

function furtherLocations(locations: readonly Location[], chosen: Reading): string[] {
  return locations
    .filter(({ readings, likeliest }) => likeliest !== chosen && !readings.includes(chosen))
    .map(({ url, likeliest }) => `<location>${escapeXml(url ?? fullUrl(likeliest))}</location>`);
}
