import type { IncomingMessage } from 'node:http';
import type { Workspace } from '../devices/workspace.ts';
import type { Authentication } from './access/authenticate.ts';
import type { Share } from './share/share.ts';

/** What visitors may do besides reading. */
export interface Permissions {
  readonly upload: boolean;
  readonly relay: boolean;
}

/** What one gateway offers. */
export interface Served {
  readonly workspace: Workspace;
  readonly share: Share;
  /** Whether names that start with a dot are shared. */
  readonly hidden: boolean;
}

/** A request that has been let in. */
export interface RequestContext extends Served, Permissions, Authentication {
  readonly request: IncomingMessage;
  /** Spelled one way however it was sent, so that no spelling gets past a filter. */
  readonly path: string;
  readonly query: URLSearchParams;
  /** As the client reaches the gateway, which through a tunnel is not where it listens. */
  readonly origin: string;
  /** Aborts when the reply is over or the client has gone. */
  readonly signal: AbortSignal;
}
