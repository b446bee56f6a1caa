import { parentPort } from 'node:worker_threads';
import { Deflate, deflateSync, Gzip } from 'fflate';
import type { DeflateRequest } from './deflater.ts';

let stream: Deflate | Gzip | undefined;
let output: Uint8Array[] = [];

function compress({ format, bytes, isLast }: DeflateRequest): Uint8Array[] {
  if (!stream && isLast && format === 'deflate') return [deflateSync(bytes)];
  const gather = (chunk: Uint8Array) => output.push(chunk);
  stream ??=
    format === 'gzip' ? new Gzip({}, gather) : new Deflate({ level: format === 'wrap' ? 0 : 6 }, gather);
  output = [];
  stream.push(bytes, isLast);
  if (isLast) stream = undefined;
  return output;
}

parentPort?.on('message', (request: DeflateRequest) => {
  const { buffer } = new Uint8Array(Buffer.concat(compress(request)));
  parentPort?.postMessage(buffer, [buffer]);
});
