import type { Place } from '../../../services/devices/device.ts';
import { nameOf } from '../../../services/devices/place.ts';
import type { App } from '../../app.ts';
import { share, sharesOf } from './shares.ts';

// Nothing tells when a helper that runs in the background is done with its URL.
const MAX_HELPER_SHARES = 8;

/** The URL to hand to a helper program: a file's own, or the playlist of a result set, playlist or folder. */
export async function shareUrl(app: App, named: Place): Promise<string> {
  const { workspace } = app;
  const target = await workspace.target(named);
  const isPlaylist = /\.(xspf|m3u8?|pls)$/i.test(nameOf(target));
  const place = isPlaylist ? { device: await workspace.open(target), path: '/' } : target;
  const { gateway } = await share(app, { place, hidden: false, forHelper: true });
  const others = sharesOf(app).filter((other) => other.forHelper && other.gateway !== gateway);
  if (others.length >= MAX_HELPER_SHARES) await others[0]?.gateway.stop();
  return gateway.fileUrl ?? gateway.playlistUrl;
}
