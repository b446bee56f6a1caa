import { closeSync, constants, openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { compileText, type Scanner, type SoughtText, type TextSearch } from '../../base/files/text-search.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { createPacker, errnoOf } from './packed-entries.ts';

// Small enough for its text to be a young object, which costs the collector nothing.
const buffer = Buffer.allocUnsafeSlow(96 * 1024);
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = constants;

let compiled: { key: string; search: TextSearch } | undefined;

const packer = createPacker();

const calls = {
  stats(paths: readonly string[]) {
    for (const path of paths) packer.addFile(toDiskPath(path));
    return packer.take();
  },
  /** Begins no further folder once it has `enough` entries. */
  list(folders: readonly string[], { enough, sumsFiles = false }: { enough: number; sumsFiles?: boolean }) {
    for (const folder of folders) if (packer.count() < enough) packer.addFolder(folder, sumsFiles);
    return packer.take();
  },
  /** 1 for a file that holds the text, 0 for one that does not, or an error's negative number. */
  search(paths: readonly string[], sought: SoughtText) {
    const key = JSON.stringify(sought);
    if (compiled?.key !== key) compiled = { key, search: compileText(sought.text, sought) };
    const { search } = compiled;
    return paths.map((path) => {
      try {
        return Number(contains(path, search()));
      } catch (error) {
        return errnoOf(error);
      }
    });
  },
};

export type ScanCalls = typeof calls;

function contains(path: string, scan: Scanner): boolean {
  const file = openSync(toDiskPath(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
  try {
    // Reading by position fails on a FIFO that has taken the file's place, instead of draining it.
    for (let position = 0; ; ) {
      const length = readSync(file, buffer, 0, buffer.length, position);
      if (length === 0) return false;
      if (scan(buffer.subarray(0, length))) return true;
      position += length;
    }
  } finally {
    closeSync(file);
  }
}

parentPort?.on('message', ([call, paths, extra]: [keyof ScanCalls, string[], never]) => {
  const answer = calls[call](paths, extra);
  parentPort?.postMessage(answer, 'rows' in answer ? [answer.rows.buffer as ArrayBuffer] : []);
});
