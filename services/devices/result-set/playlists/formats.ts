import { refusal } from '../../../base/errors/failure.ts';
import type { Content } from '../../../base/files/content.ts';
import { inSlices } from '../../../base/jobs/pace.ts';
import { encodeName } from '../../../base/text/names.ts';
import type { AsListed, Extras, NewReference } from '../reference.ts';

export type PlaylistFormat = 'xspf' | 'm3u' | 'pls';

/** `full` is absolute. `restricted` is relative to the playlist, and so moves with its files. */
export type Scheme = 'full' | 'restricted';

/** Of what Purser adds to the formats: its URLs, its groups and its `#PURSER:` lines. Absent means 1. */
export const FORMAT_VERSION = 1;

/** What a playlist says of itself. */
export interface Heading {
  readonly title?: string;
  readonly extras?: Extras;
}

export interface WriterOptions<E extends NewReference> extends Heading {
  /** Absolute or relative, already percent-encoded. Empty for a track without a location. */
  urlOf(entry: E): string;
  /** The entry's first spelling, where that is to be written in place of its URL. */
  asListedOf?(entry: E): AsListed | undefined;
  /** In a playlist on a server, a plain path would name a file there. */
  readonly isOnServer?: boolean;
}

const EXTENSION = /\.(xspf|m3u8?|pls)$/i;

export const isPlaylistName = (name: string) => EXTENSION.test(name) || /\.(wpl|zpl|asx|cue)$/i.test(name);

export function formatOf(name: string): PlaylistFormat {
  const format = EXTENSION.exec(name)?.[1]?.toLowerCase().replace('8', '');
  if (format) return format as PlaylistFormat;
  throw refusal(
    'The name does not say a kind of playlist that Purser writes. End it in .xspf or .m3u8.',
    name,
  );
}

export async function* serialize<E>(
  head: string,
  entries: readonly E[],
  textOf: (entry: E) => string,
  tail: () => string = () => '',
): Content {
  yield encodeName(head);
  for await (const slice of inSlices(entries)) yield encodeName(slice.map(textOf).join(''));
  yield encodeName(tail());
}
