import { parentPort } from 'node:worker_threads';
import { deflateSync } from 'fflate';

parentPort?.on('message', (bytes: Uint8Array) => parentPort?.postMessage(deflateSync(bytes)));
