import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, Failure } from '../base/errors/failure.ts';
import type { Binding } from './access/host.ts';
import { withBrackets } from './http/addresses.ts';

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
