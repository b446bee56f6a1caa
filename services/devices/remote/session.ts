// Requests and their replies over one pair of streams. Any number of requests may be under way at once.
import type { Readable, Writable } from 'node:stream';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { createReader, createSplitter, encodePacket, type Field, garbled, type Reader } from './packets.ts';

export interface Session {
  /** The names of the extensions that the server offers. */
  readonly extensions: ReadonlySet<string>;
  /** Gives the body of a reply of the `expected` type. A status other than success is thrown. */
  request(type: number, fields: readonly Field[], expected?: number): Promise<Reader>;
  /** For how long the server has owed a reply and sent nothing. */
  silentForMs(): number;
  hasEnded(): boolean;
  /** Fails all that is under way, and all that follows. */
  end(reason: Error): void;
}

const [INIT, STATUS] = [1, 101];

/** The server's word for every cause but these few: "exists", "not empty", "disk full"... */
export const UNEXPLAINED = 'ESFTP';
export const END_OF_FILE = 'EOF';
const STATUS_CODES = [undefined, END_OF_FILE, 'ENOENT', 'EACCES', UNEXPLAINED, 'ENAMETOOLONG'];
const UNSUPPORTED = 8;

export const linkDropped = () => new Failure('ECONNRESET', undefined, 'The link to the server has dropped.');
export const isDropped = (error: unknown) => codeOf(error) === 'ECONNRESET';

function failureOf(status: number, reader: Reader): Failure {
  if (status === UNSUPPORTED) return new Failure('ENOTSUP', undefined, 'The server cannot do this.');
  const code = STATUS_CODES[status] ?? UNEXPLAINED;
  if (code !== UNEXPLAINED) return new Failure(code);
  const words = reader.isAtEnd() ? '' : reader.text().slice(0, 200);
  return new Failure(code, undefined, `The server could not do this, and says only "${words}".`);
}

export function startSession(input: Writable, output: Readable): Promise<Session> {
  const waiting = new Map<
    number,
    { expected: number; resolve(reply: Reader): void; reject(error: Error): void }
  >();
  const extensions = new Set<string>();
  let nextId = 0;
  let heardMs = 0;
  let ended: Error | undefined;

  function send(type: number, fields: readonly Field[]): void {
    if (!input.writableCorked) {
      input.cork();
      setImmediate(() => input.uncork());
    }
    for (const piece of encodePacket(type, fields)) input.write(piece);
  }

  function receive(reader: Reader): void {
    const [type, id] = [reader.u8(), reader.u32()];
    const request = waiting.get(id);
    if (!request) throw garbled('answered a request that was never made');
    const status = type === STATUS ? reader.u32() : 0;
    if (status !== 0) request.reject(failureOf(status, reader));
    else if (type === request.expected) request.resolve(reader);
    else throw garbled('sent a reply of the wrong kind');
    waiting.delete(id);
  }

  return new Promise((resolve, reject) => {
    let isGreeted = false;
    const session: Session = {
      extensions,
      request: (type, fields, expected = STATUS) =>
        new Promise((resolve, reject) => {
          if (ended) return reject(ended);
          if (waiting.size === 0) heardMs = performance.now();
          nextId = (nextId + 1) % 2 ** 32;
          send(type, [nextId, ...fields]);
          waiting.set(nextId, { expected, resolve, reject });
        }),
      silentForMs: () => (waiting.size > 0 ? performance.now() - heardMs : 0),
      hasEnded: () => ended !== undefined,
      end(reason) {
        ended ??= reason;
        reject(ended);
        for (const request of waiting.values()) request.reject(ended);
        waiting.clear();
        input.destroy();
        output.destroy();
      },
    };

    const split = createSplitter((packet) => {
      if (isGreeted) return receive(createReader(packet));
      for (const reader = createReader(packet.subarray(5)); !reader.isAtEnd(); reader.bytes())
        extensions.add(reader.text());
      isGreeted = true;
      resolve(session);
    });
    const drop = () => session.end(linkDropped());
    input.on('error', drop);
    output.on('error', drop).on('close', drop);
    output.on('data', (chunk: Buffer) => {
      heardMs = performance.now();
      try {
        split(chunk);
      } catch (error) {
        session.end(error as Error);
      }
    });
    send(INIT, [3]);
  });
}
