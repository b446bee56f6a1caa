import { mediaTypeOf } from '../../base/files/media-type.ts';
import { urlOf } from '../http/urls.ts';
import type { Item } from './share.ts';

export type Medium = 'audio' | 'video' | 'image' | 'html' | 'other';

/** How a browser can show an item, going by its name. A remote track that does not say is taken for sound. */
export function mediumOf({ name, remote }: Item): Medium {
  const type = mediaTypeOf(name) ?? '';
  if (type.startsWith('video/')) return 'video';
  if (remote || (type.startsWith('audio/') && !/mpegurl|scpls/.test(type))) return 'audio';
  if (type.startsWith('image/')) return 'image';
  return /html/.test(type) ? 'html' : 'other';
}

export function isPlayable(item: Item): boolean {
  return item.kind !== 'folder' && ['audio', 'video'].includes(mediumOf(item));
}

/** What a playlist calls the item, if anything. */
export function titleOf({ track }: Item): string | undefined {
  return track?.title && [track.artist, track.title].filter(Boolean).join(' - ');
}

/** Where the gateway serves an item's content. A remote track has no such path unless it is relayed. */
export function contentPathOf({ remote, trail }: Item, relay: boolean): string | undefined {
  if (!remote) return urlOf('files', trail);
  return relay && /^https?:/i.test(remote) ? urlOf('relay', trail) : undefined;
}
