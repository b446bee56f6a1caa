import { mediaTypeOf } from '../../base/files/media-type.ts';
import { urlOf } from '../http/urls.ts';
import { entriesUnder } from './entries-under.ts';
import type { OpenEntry, Share, ShareEntry } from './share.ts';

/**
 * What a folder's playlist holds, in the order of its listings: the sound and video at any depth, or
 * every file if there is none. The files of a result set were chosen one by one, and all stay.
 */
export async function tracksOf(share: Share, top: OpenEntry, signal: AbortSignal): Promise<ShareEntry[]> {
  const files = (await entriesUnder(share, top, signal)).filter(({ kind }) => kind !== 'folder');
  const wanted = files.filter((file) => (top.place.device.references && !file.parent) || isPlayable(file));
  return wanted.length > 0 ? wanted : files;
}

export type Medium = 'audio' | 'video' | 'image' | 'html' | 'other';

/** How a browser can show an item, going by its name. A remote track that does not say is taken for sound. */
export function mediumOf({ name, remote }: ShareEntry): Medium {
  const type = mediaTypeOf(name) ?? '';
  if (type.startsWith('video/')) return 'video';
  if (remote || (type.startsWith('audio/') && !/mpegurl|scpls/.test(type))) return 'audio';
  if (type.startsWith('image/')) return 'image';
  return /html/.test(type) ? 'html' : 'other';
}

export function isPlayable(item: ShareEntry): boolean {
  return item.kind !== 'folder' && ['audio', 'video'].includes(mediumOf(item));
}

/** What a playlist calls the item, if anything. */
export function titleOf({ track }: ShareEntry): string | undefined {
  return track?.title && [track.artist, track.title].filter(Boolean).join(' - ');
}

/** Where the gateway serves an item's content. A remote track has no such path unless it is relayed. */
export function contentPathOf({ remote, segments }: ShareEntry, relay: boolean): string | undefined {
  if (!remote) return urlOf('files', segments);
  return relay && /^https?:/i.test(remote) ? urlOf('relay', segments) : undefined;
}
