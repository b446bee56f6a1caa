import { MessageChannel } from 'node:worker_threads';

/** A smaller buffer may be Node's pool, which others share. */
const LEAST_BYTES = 128 * 1024;
let closedPort: MessageChannel['port1'] | undefined;

/** Frees the whole buffer behind `bytes` at once, and not at some later collection. Nothing may use it afterwards. */
export function freeNow({ buffer }: Uint8Array): void {
  if (buffer.byteLength < LEAST_BYTES || !(buffer instanceof ArrayBuffer)) return;
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [buffer]);
}
