/** What a file's tags or a playlist say of a piece of music. */
export interface Track {
  readonly title?: string;
  /** Several values of one tag are joined by `SEPARATOR`. */
  readonly artist?: string;
  readonly albumArtist?: string;
  readonly album?: string;
  readonly genre?: string;
  readonly year?: number;
  readonly discNumber?: number;
  readonly trackNumber?: number;
  readonly durationMs?: number;
  /** The file holds a picture. */
  readonly hasCover?: true;
}

export const SEPARATOR = '; ';

const AUDIO_NAME = /\.(mp[23]|flac|ogg|oga|opus|spx|m4a|m4b|aac|wav|aif[fc]?|wma|ape|wv|mpc|dsf|dff|mka)$/i;

export function isAudioName(name: string): boolean {
  return AUDIO_NAME.test(name);
}

/** "Artist - Title", or undefined without a title. */
export function captionOf({ title, artist }: Track = {}): string | undefined {
  return title && artist ? `${artist} - ${title}` : title;
}

/** What a playlist says of a track, completed by the file's own tags. */
export function mergeTracks(listed: Track | undefined, tags: Track | undefined): Track | undefined {
  if (!listed || !tags) return listed ?? tags;
  const said = Object.fromEntries(Object.entries(listed).filter(([, value]) => value));
  // M3U has the artist inside its title.
  const isInTitle =
    !listed.artist && listed.title !== tags.title && listed.title?.includes(tags.artist ?? '');
  return { ...tags, ...(isInTitle && { artist: undefined }), ...said };
}
