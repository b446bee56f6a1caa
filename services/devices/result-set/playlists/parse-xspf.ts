import type { Heading } from './formats.ts';
import { readUrl } from './parse-location.ts';
import {
  brokenAt,
  checkVersion,
  type Draft,
  type Location,
  type Parser,
  type ParserContext,
  type Reading,
  trackOf,
  wholeNumberOf,
} from './parser.ts';
import type { PlaylistFolder } from './urls.ts';
import {
  GROUP_REL,
  GUESSED_REL,
  PLAYLIST_CHILDREN,
  TAG_RELS,
  TRACK_CHILDREN,
  VERSION_REL,
} from './write-xspf.ts';
import { childrenOf, parseXml, textOf, type XmlElement } from './xml-elements.ts';
import { keptForm } from './xspf-extras.ts';
import { faultOf, mayRepeat } from './xspf-faults.ts';

const TRACK_FACTS = new Set(['title', 'creator', 'album', 'trackNum', 'duration']);

/** Goes by the elements' local names, since programs leave the namespace out or misspell it. */
export function parseXspf(context: ParserContext): Parser {
  let heading: Heading = {};
  let hasTracks = false;

  function check(element: XmlElement): void {
    const fault = faultOf(element);
    if (fault) context.warn(fault.line, fault.message);
  }

  const xml = parseXml({
    warn: context.warn,
    onRoot({ name, line }) {
      if (name === 'playlist') return;
      throw brokenAt(
        line,
        `This is not an XSPF playlist: it begins with <${name}>, not <playlist>. Check the file.`,
      );
    },
    onClose(element) {
      const { name, parent, attributes } = element;
      if (name === 'meta' && attributes.rel === VERSION_REL) checkVersion(textOf(element), element.line);
      // VLC's own list of the tracks is as long as the playlist.
      if (name === 'item' && attributes.tid !== undefined) return dropBlankBefore(element);
      if (!parent) {
        check(element);
        if (attributes.version === '0' && !hasTracks)
          context.warn(element.line, 'Version 0 needs a <track>.');
        heading = headingOf(element);
      }
      if (!isTrack(element)) return false;
      check(element);
      hasTracks = true;
      context.add(draftOf(element, context.folder));
      return dropBlankBefore(element);
    },
  });

  return {
    write: xml.write,
    end() {
      xml.end();
      return heading;
    },
  };
}

function isTrack({ name, parent }: XmlElement): boolean {
  if (name !== 'track' || !parent) return false;
  return !parent.parent || (parent.name.toLowerCase() === 'tracklist' && !parent.parent.parent);
}

function dropBlankBefore({ parent }: XmlElement): true {
  const before = parent?.children.at(-1);
  if (typeof before === 'string' && before.trim() === '') parent?.children.pop();
  return true;
}

/** The children that XSPF knows, each only as often as it allows. */
function properChildren(element: XmlElement, known: readonly string[]): XmlElement[] {
  const seen = new Set<string>();
  return childrenOf(element).filter((child) => {
    const isRepeat = seen.has(child.name) && !mayRepeat(child);
    seen.add(child.name);
    return known.includes(child.name) && !isRepeat;
  });
}

function headingOf(playlist: XmlElement): Heading {
  const children = properChildren(playlist, PLAYLIST_CHILDREN);
  const title = children.find(({ name }) => name === 'title');
  const others = children.filter(({ name }) => name !== 'title' && name !== 'trackList');
  return { title: title && textOf(title).trim(), extras: { xspf: others.flatMap(keptForm) } };
}

function draftOf(track: XmlElement, folder: PlaylistFolder): Draft {
  const locations: Location[] = [];
  const facts: Record<string, string | undefined> = {};
  const kept: string[] = [];
  for (const child of properChildren(track, TRACK_CHILDREN)) {
    const { name } = child;
    const tag = name === 'meta' && TAG_RELS.get(child.attributes.rel ?? '');
    if (name === 'location') locations.push(...locationOf(child, folder));
    else if (TRACK_FACTS.has(name)) facts[name] = textOf(child).trim();
    else if (name === 'meta' && child.attributes.rel === GROUP_REL) facts.group = textOf(child);
    else if (name === 'meta' && child.attributes.rel === GUESSED_REL) facts.guessed = 'true';
    else if (tag) facts[tag] = textOf(child).trim();
    else kept.push(...keptForm(child));
  }
  const { title, creator, album, albumArtist, genre, duration, group } = facts;
  return {
    locations,
    track: trackOf({
      title,
      artist: creator,
      albumArtist,
      album,
      genre,
      year: wholeNumberOf(facts.year),
      discNumber: wholeNumberOf(facts.discNumber),
      trackNumber: wholeNumberOf(facts.trackNum),
      durationMs: wholeNumberOf(duration),
    }),
    group: wholeNumberOf(group),
    guessed: facts.guessed ? true : undefined,
    extras: kept.length > 0 ? { xspf: kept } : undefined,
  };
}

function locationOf(element: XmlElement, folder: PlaylistFolder): Location[] {
  const text = textOf(element).trim();
  const url = text.includes('\n')
    ? text
        .split('\n')
        .map((part) => part.trim())
        .join('')
    : text;
  if (url === '') return [];
  const base = baseOf(element, folder);
  const { readings, likeliest } = readUrl(url, folder, base);
  return [{ readings, likeliest, url: base ? undefined : url }];
}

function baseOf(element: XmlElement | undefined, folder: PlaylistFolder): Reading | undefined {
  if (!element) return undefined;
  const outer = baseOf(element.parent, folder);
  const own = element.attributes['xml:base']?.trim();
  return own ? readUrl(own, folder, outer).likeliest : outer;
}
