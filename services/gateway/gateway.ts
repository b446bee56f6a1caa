import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describeError } from '../base/errors/describe.ts';
import { codeOf, Failure, refusal } from '../base/errors/failure.ts';
import type { Place } from '../devices/device.ts';
import { locationOf } from '../devices/place.ts';
import { READ_ONLY_REASON } from '../devices/read-only.ts';
import type { Workspace } from '../devices/workspace.ts';
import { createAuthenticator } from './access/authenticate.ts';
import type { Binding } from './access/host.ts';
import { loadUsers } from './access/users-file.ts';
import { type ConnectInfo, connectInfoOf } from './connect-info.ts';
import { withBrackets } from './http/addresses.ts';
import { urlOf } from './http/urls.ts';
import type { Permissions } from './request-context.ts';
import { respond } from './respond.ts';
import { openShare } from './share/open-share.ts';
import type { Share } from './share/share.ts';

export interface GatewayOptions extends Partial<Permissions> {
  readonly host?: string;
  readonly port?: number;
  readonly hidden?: boolean;
  /** For a URL that other users of the machine can see. Goes with the default host. */
  readonly ownUserOnly?: boolean;
}

/** `closed`: the vault locked, or what was shared was closed in another way. */
export type EndReason = 'stopped' | 'closed';

export interface Gateway extends ConnectInfo {
  readonly title: string;
  readonly pageUrl: string;
  readonly playlistUrl: string;
  /** Where a single file is shared. */
  readonly fileUrl?: string;
  readonly hasUsers: boolean;
  readonly takesUploads: boolean;
  /** They can be changed while the gateway runs. */
  readonly permissions: { upload: boolean; relay: boolean };
  /** Resolves once nothing is being read or written any more. */
  readonly ended: Promise<EndReason>;
  stop(): Promise<EndReason>;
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

  const authenticator = createAuthenticator(users, workspace.config.gateway);
  const { server, binding } = await listen(host, options.port);
  const permissions = { upload, relay };
  const endpoint = { authenticator, binding, permissions, ownUserOnly, served: { workspace, share, hidden } };
  const inProgress = new Set<Promise<void>>();
  server.on('error', (error) => workspace.warn(`Sharing: ${describeError(error)}`));
  server.on('request', (request, response) => {
    const responding = respond(endpoint, request, response).finally(() => inProgress.delete(responding));
    inProgress.add(responding);
  });

  let end: (reason: EndReason) => void;
  const unsubscribe = whenClosed(workspace, share, () => end('closed'));
  const ended = new Promise<EndReason>((resolve) => {
    end = resolve;
  }).then(async (reason) => {
    unsubscribe();
    server.close().closeAllConnections();
    await Promise.allSettled(inProgress);
    return reason;
  });

  const connectInfo = connectInfoOf(binding, process.env.SSH_CONNECTION);
  const tokenUrl = (path: string) => `${connectInfo.origin}${path}?token=${authenticator.token}`;
  return {
    ...connectInfo,
    title: share.title,
    pageUrl: tokenUrl('/'),
    playlistUrl: tokenUrl(urlOf('list', ['playlist.m3u8'])),
    fileUrl: top.stat.kind === 'file' ? tokenUrl(urlOf('files', [share.title])) : undefined,
    hasUsers: users.size > 0,
    takesUploads,
    permissions,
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

// The same port each time lets a tunnel stay open from one share to the next.
const USUAL_PORT = 8377;
const MAX_CONNECTIONS = 512;

const ADVICE: Record<string, string> = {
  EADDRINUSE: 'This port is taken. Choose another with --port.',
  EACCES: 'Only root may use this port. Choose one above 1023 with --port.',
};

/** Without a port: the usual one, or any if that is taken. */
export async function listen(host: string, port?: number): Promise<{ server: Server; binding: Binding }> {
  // An upload may take hours, and a paused player may hold its stream as long.
  const server = createServer({ maxHeaderSize: 16 * 1024, headersTimeout: 20_000, requestTimeout: 0 });
  server.maxConnections = MAX_CONNECTIONS;
  try {
    await once(server.listen(port ?? USUAL_PORT, host), 'listening');
  } catch (error) {
    const code = codeOf(error) ?? 'EIO';
    if (port === undefined && code === 'EADDRINUSE') return listen(host, 0);
    const advice = ADVICE[code] ?? `Cannot listen here (${code}). Give --host an address of this machine.`;
    throw new Failure(code, `${withBrackets(host)}:${port ?? USUAL_PORT}`, advice);
  }
  const bound = server.address() as AddressInfo;
  return { server, binding: { host, address: bound.address, port: bound.port } };
}
