import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { isLoopback, withoutBrackets } from '../http/addresses.ts';

export interface Binding {
  /** As the user gave it. */
  readonly host: string;
  readonly address: string;
  readonly port: number;
}

/**
 * Keeps out a foreign site that has pointed its own name at this machine (DNS rebinding).
 * Any port passes, since a tunnel may use another.
 */
export function isOwnHost(header: string, binding: Binding): boolean {
  const written = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i.exec(header)?.[1];
  if (!written) return false;
  const name = withoutBrackets(written).toLowerCase();
  if (name === 'localhost' || name === binding.host.toLowerCase() || isLoopback(name)) return true;
  return !isLoopback(binding.address) && (isIP(name) !== 0 || name === hostname().toLowerCase());
}
