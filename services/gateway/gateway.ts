import { describeError } from '../base/errors/describe.ts';
import { refusal } from '../base/errors/failure.ts';
import type { Place } from '../devices/device.ts';
import { locationOf } from '../devices/place.ts';
import { READ_ONLY_REASON } from '../devices/read-only.ts';
import type { Workspace } from '../devices/workspace.ts';
import { createDoor } from './access/door.ts';
import { loadUsers } from './access/users-file.ts';
import { type Directions, directionsTo } from './directions.ts';
import { urlOf } from './http/urls.ts';
import { listen } from './listen.ts';
import { respond } from './respond.ts';
import { openShare } from './share/open-share.ts';
import type { Share } from './share/share.ts';
import type { Permits } from './visit.ts';

export interface GatewayOptions extends Partial<Permits> {
  readonly host?: string;
  readonly port?: number;
  readonly hidden?: boolean;
  /** For a URL that other users of the machine can see. Goes with the default host. */
  readonly ownUserOnly?: boolean;
}

/** `closed`: the vault locked, or what was shared was closed in another way. */
export type Ending = 'stopped' | 'closed';

export interface Gateway extends Directions {
  readonly title: string;
  readonly pageUrl: string;
  readonly playlistUrl: string;
  /** Where a single file is shared. */
  readonly fileUrl?: string;
  readonly hasUsers: boolean;
  readonly takesUploads: boolean;
  /** They can be changed while the gateway runs. */
  readonly permits: { upload: boolean; relay: boolean };
  /** Resolves once nothing is being read or written any more. */
  readonly ended: Promise<Ending>;
  stop(): Promise<Ending>;
}

/** Serves a folder, a result set or one file over HTTP. */
export async function startGateway(
  workspace: Workspace,
  place: Place,
  options: GatewayOptions = {},
): Promise<Gateway> {
  const {
    host = '127.0.0.1',
    hidden = workspace.config.show_hidden,
    upload = false,
    relay = false,
    ownUserOnly = false,
  } = options;
  const users = await loadUsers(workspace);
  const share = await openShare(workspace, place, hidden);
  const top = await share.open([]);
  const takesUploads = top.stat.kind === 'folder' && top.place.device.can.write;
  if (upload && !takesUploads) {
    const reason = 'Uploads need a folder or a vault that can be written to. Leave out --upload.';
    throw refusal(workspace.readOnly ? READ_ONLY_REASON : reason, locationOf(place));
  }

  const door = createDoor(users, workspace.config.gateway);
  const { server, binding } = await listen(host, options.port);
  const permits = { upload, relay };
  const reception = { door, binding, permits, ownUserOnly, site: { workspace, share, hidden } };
  const inProgress = new Set<Promise<void>>();
  server.on('error', (error) => workspace.warn(`Sharing: ${describeError(error)}`));
  server.on('request', (request, response) => {
    const responding = respond(reception, request, response).finally(() => inProgress.delete(responding));
    inProgress.add(responding);
  });

  let end: (ending: Ending) => void;
  const unsubscribe = whenClosed(workspace, share, () => end('closed'));
  const ended = new Promise<Ending>((resolve) => {
    end = resolve;
  }).then(async (ending) => {
    unsubscribe();
    server.close().closeAllConnections();
    await Promise.allSettled(inProgress);
    return ending;
  });

  const directions = directionsTo(binding, process.env.SSH_CONNECTION);
  const entrance = (path: string) => `${directions.origin}${path}?token=${door.token}`;
  return {
    ...directions,
    title: share.title,
    pageUrl: entrance('/'),
    playlistUrl: entrance(urlOf('list', ['playlist.m3u8'])),
    fileUrl: top.stat.kind === 'file' ? entrance(urlOf('files', [share.title])) : undefined,
    hasUsers: users.size > 0,
    takesUploads,
    permits,
    ended,
    stop() {
      end('stopped');
      return ended;
    },
  };
}

function whenClosed(workspace: Workspace, share: Share, listener: () => void): () => void {
  let open = workspace.devices();
  return workspace.subscribe(() => {
    const closed = open.filter((device) => !workspace.devices().includes(device));
    open = workspace.devices();
    if (closed.some(share.needs)) listener();
  });
}
