import type { Content } from '../../../base/files/content.ts';
import { decodePath } from '../../../base/text/percent.ts';
import type { NewReference, Track } from '../reference.ts';
import { serialize, type WriterOptions } from './formats.ts';

/** What a line of UTF-8 cannot hold, or players trim away. */
const UNFIT_FOR_A_LINE = /[\p{Cc}\p{Cs}\u2028\u2029]|\s$/u;
/** What a reader could take for percent-encoding or for a path of Windows. */
const OPEN_TO_DOUBT = /\\|%[\da-f]{2}/i;

/** Extended M3U in UTF-8. A local file is written as a plain path wherever a line can hold it. */
export function writeM3u<E extends NewReference>(entries: readonly E[], options: WriterOptions<E>): Content {
  const head = [
    `#EXTM3U${options.extras?.extinf ?? ''}`,
    ...directive('PLAYLIST', options.title),
    ...(options.extras?.m3u ?? []),
  ];
  return serialize(`${head.join('\n')}\n`, entries, (entry) => {
    const url = options.urlOf(entry);
    if (url === '') return '';
    const { track, group, extras } = entry;
    const { line, spelling } = lineOf(url);
    const lines = [
      ...directive(
        'EXTINF',
        (track ?? extras?.extinf) && `${secondsOf(track)}${extras?.extinf ?? ''},${captionOf(track)}`,
      ),
      ...directive('EXTART', track?.artist),
      ...directive('EXTALB', track?.album),
      ...(extras?.m3u ?? []),
      ...directive('PURSER', group === undefined ? undefined : `group=${group}`),
      ...directive('PURSER', spelling),
      line,
    ];
    return `${lines.join('\n')}\n`;
  });
}

export function writePls<E extends NewReference>(entries: readonly E[], options: WriterOptions<E>): Content {
  let count = 0;
  const textOf = (entry: E) => {
    const url = options.urlOf(entry);
    if (url === '') return '';
    count++;
    const { line, spelling } = lineOf(url);
    const fields = [
      ['File', line],
      ['Title', captionOf(entry.track)],
      ['Length', entry.track && secondsOf(entry.track)],
      ['PurserGroup', entry.group],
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

/** `spelling` says how to read a line that could be read in two ways. */
function lineOf(url: string): { line: string; spelling?: 'literal' | 'encoded' } {
  const isAbsolute = url.startsWith('file:///');
  if (!isAbsolute && /^[a-z][\w+.-]*:/i.test(url)) return { line: oneLine(url) };
  const path = decodePath(isAbsolute ? url.slice('file://'.length) : url);
  if (UNFIT_FOR_A_LINE.test(path)) return isAbsolute ? { line: url } : { line: url, spelling: 'encoded' };
  if (/^\/[a-z]:\//i.test(path)) return { line: path.slice(1).replaceAll('/', '\\') };
  const line = /^[-#"\s]|^[^/]*:/.test(path) ? `./${path}` : path;
  return { line, spelling: OPEN_TO_DOUBT.test(path) ? 'literal' : undefined };
}

const oneLine = (text: string) => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
const directive = (name: string, value?: string) => (value ? [`#${name}:${oneLine(value)}`] : []);
const secondsOf = (track?: Track) =>
  track?.durationMs === undefined ? -1 : Math.round(track.durationMs / 1000);
const captionOf = (track?: Track) =>
  oneLine(track?.artist && track.title ? `${track.artist} - ${track.title}` : (track?.title ?? ''));
