import type { IncomingMessage } from 'node:http';
import type { Workspace } from '../devices/workspace.ts';
import type { Admission } from './access/door.ts';
import type { Share } from './share/share.ts';

/** What visitors may do besides reading. */
export interface Permits {
  readonly upload: boolean;
  readonly relay: boolean;
}

/** What one gateway offers. */
export interface Site {
  readonly workspace: Workspace;
  readonly share: Share;
  /** Whether names that start with a dot are shared. */
  readonly hidden: boolean;
}

/** A request that has been let in. */
export interface Visit extends Site, Permits, Admission {
  readonly request: IncomingMessage;
  /** Spelled one way however it was sent, so that no spelling gets past a filter. */
  readonly path: string;
  readonly query: URLSearchParams;
  /** As the client reaches the gateway, which through a tunnel is not where it listens. */
  readonly origin: string;
  /** Aborts when the reply is over or the client has gone. */
  readonly signal: AbortSignal;
}
