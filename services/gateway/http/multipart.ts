import { on } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { type Readable, Transform } from 'node:stream';
import busboy, { type Busboy, type FileInfo } from 'busboy';
import type { Content } from '../../base/files/content.ts';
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

// Browsers and curl write a file's name as the HTML standard says: a quote and line breaks are
// percent-encoded, and a backslash stands for itself. Busboy takes a backslash for an escape, and
// silently skips a file whose name ends in one.

const MAX_HEADER_BYTES = 16 * 1024;
const LINE_END = '\r\n';
// Before a quote that does not end the value, it can only be an older client's escape.
const LITERAL_BACKSLASH = /\\(?!"(?!;|\r|$))/g;

/** The name that the file had at the sender's, without any folders in front. */
export function nameOfPart(filename: string): string {
  return filename.slice(filename.lastIndexOf('/') + 1).replace(/%(22|0D|0A)/g, decodeURIComponent);
}

/** Doubles the backslashes in the headers of a multipart body's parts. Their content passes untouched. */
function escapeBackslashes(contentType = ''): Transform {
  const [, quoted, bare] = /;\s*boundary=(?:"([^"]*)"|([^\s;]*))/i.exec(contentType) ?? [];
  const delimiter = `${LINE_END}--${quoted ?? bare}${LINE_END}`;
  // So that the first delimiter looks like the others.
  let held = Buffer.from(LINE_END);
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      held = Buffer.concat([held, chunk]);
      const take = (length: number) => {
        const taken = held.subarray(0, Math.max(0, length));
        held = held.subarray(taken.length);
        return taken;
      };
      for (let start = held.indexOf(delimiter); start >= 0; start = held.indexOf(delimiter)) {
        this.push(take(start));
        const end = held.indexOf(LINE_END + LINE_END);
        // Headers that are too long go on as they are, for the parser to refuse.
        if (end < 0) return done(null, take(held.length > MAX_HEADER_BYTES ? held.length : 0));
        this.push(take(end).toString('latin1').replace(LITERAL_BACKSLASH, '\\\\'), 'latin1');
      }
      done(null, take(held.length - delimiter.length));
    },
    flush: (done) => done(null, held),
  });
}
