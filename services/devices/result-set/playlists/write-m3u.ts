import type { Content } from '../../../base/files/content.ts';
import { hasRawBytes } from '../../../base/text/names.ts';
import { decodePath } from '../../../base/text/percent.ts';
import type { NewReference, Track } from '../reference.ts';
import { serialize, type WriterOptions } from './formats.ts';

/** What a line of UTF-8 cannot hold, or players trim away. */
const UNFIT_FOR_A_LINE = /[\p{Cc}\p{Cs}\u2028\u2029]|\s$/u;
/** What a reader could take for percent-encoding or for a path of Windows. */
const OPEN_TO_DOUBT = /\\|%[\da-f]{2}/i;

/** VLC takes each line for a URL, in which these have a meaning. */
const SPECIAL_IN_A_URL = /[#?]|%[\da-f]{2}/i;

/** Extended M3U in UTF-8. A local file is written as a plain path wherever a line can hold it. */
export function writeM3u<E extends NewReference>(entries: readonly E[], options: WriterOptions<E>): Content {
  const head = [
    `#EXTM3U${options.extras?.extinf ?? ''}`,
    ...directive('PLAYLIST', options.title),
    ...(options.extras?.m3u ?? []),
  ];
  const textOf = (entry: E) => {
    const { line, spelling, guessed, track } = factsOf(entry, options);
    if (line === '') return '';
    const { group, extras } = entry;
    const lines = [
      ...(extras?.m3uApart ?? []),
      ...directive(
        'EXTINF',
        (track ?? extras?.extinf) && `${secondsOf(track)}${extras?.extinf ?? ''},${captionOf(track)}`,
      ),
      ...directive('EXTART', track?.artist),
      ...directive('EXTALB', track?.album),
      ...(extras?.m3u ?? []),
      ...directive('PURSER', group === undefined ? undefined : `group=${group}`),
      ...directive('PURSER', guessed && 'guessed'),
      ...directive('PURSER', spelling),
      line,
    ];
    return `${lines.join('\n')}\n`;
  };
  const tail = (options.extras?.m3uApart ?? []).map((line) => `${line}\n`);
  return serialize(`${head.join('\n')}\n`, entries, textOf, () => tail.join(''));
}

export function writePls<E extends NewReference>(entries: readonly E[], options: WriterOptions<E>): Content {
  let count = 0;
  const textOf = (entry: E) => {
    const { line, spelling, guessed, track } = factsOf(entry, options);
    if (line === '') return '';
    count++;
    const fields = [
      ['File', line],
      ['Title', captionOf(track)],
      ['Length', track && secondsOf(track)],
      ['PurserGroup', entry.group],
      ['PurserGuessed', guessed],
      ['PurserSpelling', spelling],
      ...(entry.extras?.pls ?? []),
    ];
    return fields.map(([key, value]) => ((value ?? '') === '' ? '' : `${key}${count}=${value}\n`)).join('');
  };
  const title = options.title ? [['X-GNOME-Title', oneLine(options.title)]] : [];
  const heading = [...title, ...(options.extras?.pls ?? [])].map(([key, value]) => `${key}=${value}\n`);
  return serialize(
    `[playlist]\n${heading.join('')}`,
    entries,
    textOf,
    () => `NumberOfEntries=${count}\nVersion=2\n`,
  );
}

/** What was guessed at, or is in an unknown encoding, goes back as it came. */
function factsOf<E extends NewReference>(entry: E, options: WriterOptions<E>) {
  const unknown = entry.asListed?.track;
  const track = unknown ? { ...unknown, durationMs: entry.track?.durationMs } : entry.track;
  const line = options.asListedOf?.(entry)?.line;
  if (line !== undefined) return { line, track, spelling: undefined, guessed: undefined };
  const url = options.urlOf(entry);
  const written =
    options.isOnServer && url.startsWith('file:') ? { line: url, spelling: undefined } : lineOf(url);
  return { line: written.line, spelling: written.spelling, track, guessed: entry.guessed };
}

/** `spelling` says how to read a line that could be read in two ways. */
function lineOf(url: string): { line: string; spelling?: 'literal' | 'encoded' } {
  const isAbsolute = url.startsWith('file:///');
  if (!isAbsolute && /^[a-z][\w+.-]*:/i.test(url)) return { line: oneLine(url) };
  const path = decodePath(isAbsolute ? url.slice('file://'.length) : url);
  if (UNFIT_FOR_A_LINE.test(path)) return isAbsolute ? { line: url } : { line: url, spelling: 'encoded' };
  if (/^\/[a-z]:\//i.test(path)) return { line: path.slice(1).replaceAll('/', '\\') };
  if (isAbsolute && SPECIAL_IN_A_URL.test(path)) return { line: url };
  const line = /^[-#"\s]|^[^/]*:/.test(path) ? `./${path}` : path;
  return { line, spelling: OPEN_TO_DOUBT.test(path) ? 'literal' : undefined };
}

// Two bytes of an unknown encoding may happen to spell a control character.
const oneLine = (text: string) =>
  text.replace(hasRawBytes(text) ? /[\0-\x1f]+/g : /[\p{Cc}\u2028\u2029]+/gu, ' ');
const directive = (name: string, value?: string) => (value ? [`#${name}:${oneLine(value)}`] : []);
const secondsOf = (track?: Track) =>
  track?.durationMs === undefined ? -1 : Math.round(track.durationMs / 1000);
const captionOf = (track?: Track) =>
  oneLine(track?.artist && track.title ? `${track.artist} - ${track.title}` : (track?.title ?? ''));
