// XSPF version 1: https://www.xspf.org/spec

import type { Content } from '../../../base/files/content.ts';
import { escapeXml } from '../../../base/text/xml.ts';
import type { NewReference } from '../reference.ts';
import { asLegacyText } from './decode.ts';
import { serialize, type WriterOptions } from './formats.ts';

export const XSPF_NAMESPACE = 'http://xspf.org/ns/0/';
export const GROUP_REL = 'urn:purser:group';
export const GUESSED_REL = 'urn:purser:guessed';
export const VERSION_REL = 'urn:purser:version';
/** The tags that XSPF has no element for. */
export const TAG_RELS = new Map<string, 'albumArtist' | 'genre' | 'year' | 'discNumber'>([
  ['urn:purser:albumartist', 'albumArtist'],
  ['urn:purser:genre', 'genre'],
  ['urn:purser:year', 'year'],
  ['urn:purser:disc', 'discNumber'],
]);

/** The children of a track, in the order that the schema asks for. */
export const TRACK_CHILDREN = [
  ...['location', 'identifier', 'title', 'creator', 'annotation', 'info', 'image', 'album', 'trackNum'],
  ...['duration', 'link', 'meta', 'extension'],
];
export const PLAYLIST_CHILDREN = [
  ...['title', 'creator', 'annotation', 'info', 'location', 'identifier', 'image', 'date', 'license'],
  ...['attribution', 'link', 'meta', 'extension', 'trackList'],
];

export function writeXspf<E extends NewReference>(entries: readonly E[], options: WriterOptions<E>): Content {
  const heading = inOrder(
    [element('title', options.title && asLegacyText(options.title))],
    options.extras?.xspf,
    PLAYLIST_CHILDREN,
  );
  const head = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<playlist version="1" xmlns="${XSPF_NAMESPACE}">`,
    ...heading.map((child) => `  ${child}`),
    '  <trackList>\n',
  ].join('\n');
  const trackOf = (entry: E) => `    <track>${childrenOf(entry, options)}</track>\n`;
  return serialize(head, entries, trackOf, () => '  </trackList>\n</playlist>\n');
}

function childrenOf<E extends NewReference>(entry: E, options: WriterOptions<E>): string {
  const { track, group, extras, guessed } = entry;
  const asListed = options.asListedOf?.(entry)?.url;
  const location = element('location', asListed ?? (options.urlOf(entry) || undefined));
  if ((track ?? group ?? extras ?? guessed) === undefined) return location;
  const own = [
    location,
    element('title', track?.title),
    element('creator', track?.artist),
    element('album', track?.album),
    element('trackNum', track?.trackNumber),
    element('duration', track?.durationMs && Math.round(track.durationMs)),
    ...Array.from(TAG_RELS, ([rel, tag]) => element('meta', track?.[tag], ` rel="${rel}"`)),
    element('meta', guessed && !asListed ? 'true' : undefined, ` rel="${GUESSED_REL}"`),
    element('meta', group, ` rel="${GROUP_REL}"`),
  ];
  return inOrder(own, extras?.xspf, TRACK_CHILDREN).join('');
}

function element(name: string, value: string | number | undefined, attributes = ''): string {
  return value === undefined ? '' : `<${name}${attributes}>${escapeXml(String(value))}</${name}>`;
}

function inOrder(own: readonly string[], kept: readonly string[] = [], order: readonly string[]): string[] {
  const rank = (child: string) => order.indexOf(/\w+/.exec(child)?.[0] ?? '');
  return [...own.filter(Boolean), ...kept].sort((a, b) => rank(a) - rank(b));
}
