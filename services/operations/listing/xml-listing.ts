import { compilePattern } from '../../base/files/name-pattern.ts';
import { encodePath } from '../../base/text/percent.ts';
import { xmlAttributes } from '../../base/text/xml.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import type { ListingRecord } from './record.ts';

export interface XmlListingOptions {
  /** Of the folder. */
  readonly location: string;
  /** A name pattern. Files that fail it are listed apart. */
  readonly filter?: string;
  readonly withTags?: boolean;
}

const TAGS = [
  'title',
  'artist',
  'albumArtist',
  'album',
  'genre',
  'year',
  'discNumber',
  'trackNumber',
  'durationMs',
] as const;

/** The lines of a folder's listing as XML. Names and locations are percent-encoded, so any bytes fit. */
export function* xmlListing(
  records: readonly ListingRecord[],
  { location, filter, withTags }: XmlListingOptions,
): Iterable<string> {
  const passes = compilePattern(filter ?? '*');
  const sectionOf = ({ kind, name }: ListingRecord) => {
    if (kind === 'folder') return 'folders';
    return passes(name.slice(name.lastIndexOf('/') + 1)) ? 'files' : 'filtered';
  };
  yield '<?xml version="1.0" encoding="UTF-8"?>';
  yield `<listing${xmlAttributes({ version: 1, location: encodePath(location), filter })}>`;
  for (const section of ['folders', 'files', 'filtered']) {
    yield `  <${section}>`;
    for (const record of records)
      if (sectionOf(record) === section) yield `    ${elementOf(record, withTags)}`;
    yield `  </${section}>`;
  }
  yield '</listing>';
}

function elementOf(record: ListingRecord, withTags = false): string {
  const { name, kind, size, mtime, location, missing } = record;
  const attributes = xmlAttributes({
    name: encodePath(name),
    kind,
    size: size ?? undefined,
    mtime: mtime ?? undefined,
    location: location && (isRemote({ handle: '', path: location }) ? location : encodePath(location)),
    missing,
    guessed: record.guessed,
    ...(withTags && Object.fromEntries(TAGS.map((tag) => [tag, record[tag]]))),
  });
  return `<${kind === 'folder' ? 'folder' : 'file'}${attributes}/>`;
}
