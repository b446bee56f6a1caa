import { on } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import busboy, { type Busboy, type FileInfo } from 'busboy';
import type { Content } from '../../base/files/content.ts';
import { escapeBackslashes, nameOfPart } from './part-names.ts';
import { Rejection } from './reply.ts';

/** The files of a multipart body, named without any folders that the sender put in front. */
export async function* filesIn(request: IncomingMessage, signal: AbortSignal) {
  const parser = createParser(request);
  const escaper = escapeBackslashes(request.headers['content-type']);
  const stop = () => parser.destroy();
  // Whoever reads a part hears of its error there. One that is never read must not throw.
  parser.on('error', () => {}).on('file', (_field, part) => part.on('error', () => {}));
  signal.addEventListener('abort', stop);
  try {
    for await (const event of on(request.pipe(escaper).pipe(parser), 'file', { close: ['close'], signal })) {
      const [, part, { filename }] = event as [string, Readable, FileInfo];
      const name = nameOfPart(filename ?? '');
      if (name) yield { name, content: partContent(part) };
      else part.resume();
    }
  } catch {
    throw brokenOff();
  } finally {
    // A browser shows the answer only once it has sent everything.
    request.unpipe(escaper).resume();
    stop();
  }
}

const brokenOff = () => new Rejection(400, 'The upload was cut short or is malformed. Send it again.');

async function* partContent(part: Readable): Content {
  try {
    yield* part;
  } catch {
    throw brokenOff();
  }
}

function createParser({ headers }: IncomingMessage): Busboy {
  try {
    return busboy({ headers, defParamCharset: 'utf8', preservePath: true, limits: { fields: 0 } });
  } catch {
    throw new Rejection(415, 'Send files as multipart/form-data, for example with curl -F file=@NAME.');
  }
}
