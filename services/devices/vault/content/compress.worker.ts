import { MessageChannel, parentPort } from 'node:worker_threads';
import { type Bundle, bundle, unbundle } from './bundle.ts';
import { type Compression, compressEach } from './compression.ts';

// A buffer that is handed to a closed port is freed at once.
const { port1: nowhere } = new MessageChannel();
nowhere.close();

parentPort?.on('message', ([chunks, compressions]: [Bundle, Compression[]]) => {
  const answer = bundle(compressEach(unbundle(chunks), compressions));
  parentPort?.postMessage(answer, [answer.bytes.buffer]);
  nowhere.postMessage(undefined, [chunks.bytes.buffer]);
});
