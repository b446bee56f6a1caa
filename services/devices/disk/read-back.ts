import { constants } from 'node:fs';
import { codeOf } from '../../base/errors/failure.ts';
import { openRegularFile } from './read.ts';

declare const WebAssembly: { Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer } };

const WASM_PAGES = 64;

/**
 * Gives a function that reads one file at a time from the medium, past the kernel's cache, which would only
 * repeat what was written. It lends each piece to `take`, and resolves to false where that cannot be done.
 */
export function createDirectReader(): (path: string, take: (piece: Uint8Array) => void) => Promise<boolean> {
  let buffer: Uint8Array | undefined;
  return async (path, take) => {
    if (!constants.O_DIRECT) return false;
    try {
      // The only memory in Node that starts at a page, as O_DIRECT demands.
      buffer ??= new Uint8Array(new WebAssembly.Memory({ initial: WASM_PAGES }).buffer);
      const { file, size } = await openRegularFile(path, constants.O_DIRECT | constants.O_NOFOLLOW);
      try {
        for (let position = 0; position < size; ) {
          const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
          if (bytesRead === 0) break;
          take(buffer.subarray(0, bytesRead));
          position += bytesRead;
        }
      } finally {
        await file.close();
      }
      return true;
    } catch (error) {
      if (!buffer || codeOf(error) === 'EINVAL') return false;
      throw error;
    }
  };
}
