import { hostname, networkInterfaces, userInfo } from 'node:os';
import type { Binding } from './access/host.ts';
import { isLoopback, withBrackets } from './http/addresses.ts';

/** How a client gets to a gateway. */
export interface ConnectInfo {
  readonly origin: string;
  /** On loopback: the command to run on another machine. */
  readonly tunnel?: string;
  /** Beyond loopback. */
  readonly warning?: string;
}

/** `sshConnection` is the variable of that name: client address and port, then the server's. */
export function connectInfoOf({ host, address, port }: Binding, sshConnection = ''): ConnectInfo {
  const [, , sshAddress, sshPort = '22'] = sshConnection.split(' ');
  const isEverywhere = address === '0.0.0.0' || address === '::';
  const origin = `http://${withBrackets(isEverywhere ? (sshAddress ?? outerAddress()) : host)}:${port}`;
  if (!isLoopback(address)) {
    const warning =
      'The traffic is not encrypted: anyone on the way can read the files, the token and passwords.';
    return { origin, warning: `${warning} Without --host, an SSH tunnel protects it.` };
  }
  const target = `${withBrackets(address)}:${port}`;
  const local = address === '127.0.0.1' ? port : target;
  const login = `${sshPort === '22' ? '' : `-p ${sshPort} `}${userPrefix()}${sshAddress ?? hostname()}`;
  return { origin, tunnel: `ssh -N -L ${local}:${target} ${login}` };
}

function outerAddress(): string {
  const all = Object.values(networkInterfaces()).flat();
  return all.find((one) => one?.family === 'IPv4' && !one.internal)?.address ?? '127.0.0.1';
}

function userPrefix(): string {
  try {
    return `${userInfo().username}@`;
  } catch {
    // A container's user may have no name.
    return '';
  }
}
