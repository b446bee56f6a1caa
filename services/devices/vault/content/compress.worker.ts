import { parentPort } from 'node:worker_threads';
import { freeNow } from '../../../system/free-now.ts';
import { type Bundle, bundle, unbundle } from './bundle.ts';
import { type Compression, compressEach } from './compression.ts';

parentPort?.on('message', ([chunks, compressions]: [Bundle, Compression[]]) => {
  const answer = bundle(compressEach(unbundle(chunks), compressions));
  parentPort?.postMessage(answer, [answer.bytes.buffer]);
  freeNow(chunks.bytes);
});
