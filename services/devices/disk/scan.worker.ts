import { closeSync, constants, openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { codeOf } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { compileText, type Scanner, type SoughtText, type TextSearch } from '../../base/text/search.ts';
import { readNamesSync } from '../../system/files/read-folder.ts';
import { type PackedStats, packStats } from './packed-stats.ts';

// Small enough for its text to be a young object, which costs the collector nothing.
const buffer = Buffer.allocUnsafeSlow(96 * 1024);
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = constants;

let compiled: { key: string; search: TextSearch } | undefined;

/** Among the answers, a string is the code of an error. */
const calls = {
  stats: packStats,
  /** The names are joined by slashes. */
  list: (folders: readonly string[]) =>
    answerEach(folders, (folder): PackedStats & { names: string } => {
      const names = readNamesSync(folder);
      return { ...packStats(names.map((name) => joinPath(folder, name))), names: names.join('/') };
    }),
  search(paths: readonly string[], sought: SoughtText) {
    const key = JSON.stringify(sought);
    if (compiled?.key !== key) compiled = { key, search: compileText(sought.text, sought) };
    const { search } = compiled;
    return answerEach(paths, (path) => contains(path, search()));
  },
};

export type ScanCalls = typeof calls;

function answerEach<T>(paths: readonly string[], answer: (path: string) => T): (T | string)[] {
  return paths.map((path) => {
    try {
      return answer(path);
    } catch (error) {
      return codeOf(error) ?? 'EIO';
    }
  });
}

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

parentPort?.on('message', ([call, paths, sought]: [keyof ScanCalls, string[], SoughtText]) =>
  parentPort?.postMessage(calls[call](paths, sought)),
);
