import { refusal } from '../../base/errors/failure.ts';

export interface Address {
  /** `sftp://[user@]host[:port]`, which is also the handle of its device. */
  readonly handle: string;
  readonly user?: string;
  readonly host: string;
  readonly port?: string;
}

const SCHEME = 'sftp://';
// Neither may begin with a dash or hold what a shell reads: ssh puts both into a ProxyCommand.
const AUTHORITY = /^(?:(\w[\w.@+-]*)@)?(\w[\w.-]*|\[[\da-fA-F:.]+\])(?::([1-9]\d{0,4}))?$/;

export const isOnServer = (location: string) => location.startsWith(SCHEME);

export const isAddress = (text: string) => isOnServer(text) && AUTHORITY.test(text.slice(SCHEME.length));

/** The handle of the server that a location lies on. Empty for this machine. */
export const serverOf = (location: string) => (isOnServer(location) ? location.split('/', 3).join('/') : '');

/** The path is literal. Without one, it is the home folder, `/~/`. */
export function splitAddress(location: string): { address: Address; path: string } {
  const end = `${location}/`.indexOf('/', SCHEME.length);
  const [, user, host, port] = AUTHORITY.exec(location.slice(SCHEME.length, end)) ?? [];
  if (!host || Number(port) > 65_535)
    throw refusal('This is no address of a server. Write sftp://[user@]host[:port]/path.', location);
  const address = { handle: location.slice(0, end), user, host: host.replace(/^\[|\]$/g, ''), port };
  return { address, path: location.slice(end) || '/~/' };
}
