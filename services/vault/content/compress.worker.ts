import { parentPort } from 'node:worker_threads';
import { type Bundle, bundle, unbundle } from './bundle.ts';
import { type Compression, compressEach } from './compression.ts';

parentPort?.on('message', ([chunks, compressions]: [Bundle, Compression[]]) => {
  parentPort?.postMessage(bundle(compressEach(unbundle(chunks), compressions)));
});
