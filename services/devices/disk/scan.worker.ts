import { parentPort } from 'node:worker_threads';
import { packFolder } from './packed-folder.ts';

parentPort?.on('message', (folders: readonly string[]) => parentPort?.postMessage(folders.map(packFolder)));
