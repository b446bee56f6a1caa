import { mediaTypeOf } from '../../base/files/media-type.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import { formatNumber } from '../../base/text/quantities.ts';
import { Rejection } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { OpenEntry, Share, ShareEntry } from './share.ts';

const MAX_ENTRIES = 100_000;

/**
 * What a folder's playlist holds, in the order of its listings: the sound and video at any depth, or
 * every file if there is none. The files of a result set were chosen one by one, and all stay.
 */
export async function tracksOf(share: Share, top: OpenEntry, signal: AbortSignal): Promise<ShareEntry[]> {
  const files: ShareEntry[] = [];
  const wanted: ShareEntry[] = [];
  const pace = createPacer(signal);
  let seen = 0;

  async function gather(folder: OpenEntry, above: readonly string[]): Promise<void> {
    for (const item of await share.list(folder)) {
      await pace();
      if (++seen > MAX_ENTRIES) {
        throw new Rejection(
          422,
          `There are over ${formatNumber(MAX_ENTRIES)} entries here. Choose a smaller folder.`,
        );
      }
      if (item.kind === 'folder') {
        await enter(item, above).catch(skipUnreadable);
        continue;
      }
      files.push(item);
      if (folder.place.device.references || isPlayable(item)) wanted.push(item);
    }
  }

  async function enter(item: ShareEntry, above: readonly string[]): Promise<void> {
    const folder = await share.open(item.segments);
    // A link may lead back up.
    if (!above.includes(folder.place.path)) await gather(folder, [...above, folder.place.path]);
  }

  function skipUnreadable(error: unknown): void {
    if (signal.aborted || seen > MAX_ENTRIES) throw error;
  }

  await gather(top, top.place.device.references ? [] : [top.place.path]);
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
