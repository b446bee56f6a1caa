import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import type { Content } from '../../base/files/content.ts';
import type { Reply } from './reply.ts';

const ALWAYS = {
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

/** Rejects before any header is out if a stream fails at its start, so that the error can still be told. */
export async function send({ status, headers, body }: Reply, response: ServerResponse): Promise<void> {
  const writeHead = (more = {}) => response.writeHead(status, { ...ALWAYS, ...headers, ...more });
  if (typeof body === 'string') {
    // Given a string, Node would encode the headers along with it.
    const bytes = Buffer.from(body);
    writeHead({ 'content-length': bytes.length }).end(bytes);
  } else if (!body || response.req.method === 'HEAD') {
    writeHead().end();
  } else {
    const chunks = body[Symbol.asyncIterator]();
    try {
      await pipeline(resume(await chunks.next(), chunks), writeHead());
    } finally {
      await chunks.return?.();
    }
  }
}

async function* resume(next: IteratorResult<Uint8Array>, rest: AsyncIterator<Uint8Array>): Content {
  for (; !next.done; next = await rest.next()) {
    yield next.value;
    await takeTurn();
  }
}

let lastTurn: Promise<void> = Promise.resolve();

/** All streams together get one chunk a turn of the event loop, so keys wait no longer for 50 than for one. */
function takeTurn(): Promise<void> {
  lastTurn = lastTurn.then(() => setImmediate());
  return lastTurn;
}
