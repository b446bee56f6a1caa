// Where the parts of the running Purser are: in the files of dist/, or inside the single file.
import { closeSync, constants, existsSync, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { getAsset, isSea } from 'node:sea';
import { fileURLToPath } from 'node:url';
import type { Worker, WorkerOptions } from 'node:worker_threads';

const ADDON_PATH = 'purser addon path';

/** In a chunk, `import.meta.url` is its path in dist/chunks. It is a URL where the source runs unbundled. */
function inDist(name: string): string {
  const url = import.meta.url;
  return url.startsWith('file:')
    ? fileURLToPath(new URL(`../../dist/${name}`, url))
    : join(url, '../..', name);
}
// Most runs that need the addon need no worker, and loading this module takes 2 ms.
const threads = () => process.getBuiltinModule('node:worker_threads');

export const isSingleFile = isSea;

/** The command line that starts this same Purser again. Arguments go after it. */
export function ownCommandLine(): [string, ...string[]] {
  return isSingleFile() ? [process.execPath] : [process.execPath, inDist('purser.js')];
}

export function createWorker(name: string, options?: WorkerOptions): Worker {
  const { Worker } = threads();
  if (!isSingleFile()) return new Worker(inDist(`workers/${name}.js`), options);
  const source = `${getAsset('launcher.js', 'utf8')}\nmodule.exports.loadChunk('${name}.worker.js');`;
  return new Worker(source, { ...options, eval: true });
}

function loadLibrary(path: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, path);
  return module.exports;
}

export const isUnpackedAddon = (path: string) => /\/\.purser-addon-\d+-\w+$/.test(path);

/** The file has a name only while it is empty, and stays open so that workers can load it too. */
function loadThrough(folder: string, library: Uint8Array): unknown {
  const name = `${folder}/.purser-addon-${process.pid}-${Math.random().toString(36).slice(2)}`;
  const file = openSync(name, constants.O_CREAT | constants.O_EXCL | constants.O_WRONLY, 0o600);
  try {
    unlinkSync(name);
    writeFileSync(file, library);
    const path = `/proc/self/fd/${file}`;
    const exports = loadLibrary(path);
    threads().setEnvironmentData(ADDON_PATH, path);
    return exports;
  } catch (error) {
    closeSync(file);
    throw error;
  }
}

/**
 * A library can be loaded only from a file, and memfd_create is one of the calls that Node lacks. So each
 * likely folder is tried, those in memory first: any of them may be full, read-only or mounted noexec.
 */
function loadEmbedded(library: Uint8Array): unknown {
  const { XDG_RUNTIME_DIR, TMPDIR } = process.env;
  const inMemory = [XDG_RUNTIME_DIR, '/dev/shm', `/run/user/${process.getuid?.()}`, '/run'];
  for (const folder of [...inMemory, TMPDIR, '/tmp', '/var/tmp', dirname(process.execPath)]) {
    try {
      if (folder) return loadThrough(folder, library);
    } catch {
      // The next folder may do.
    }
  }
  throw new Error('no temporary folder has room for it and lets programs run. Set TMPDIR to one that does');
}

/** What the addon exports, or undefined if the build made no such file. */
export function loadAddonFile(name: string): unknown {
  if (isSingleFile()) {
    const loaded = threads().getEnvironmentData(ADDON_PATH);
    if (typeof loaded === 'string') return loadLibrary(loaded);
    return loadEmbedded(new Uint8Array(getAsset(`native/${name}`)));
  }
  const path = inDist(`native/${name}`);
  return existsSync(path) ? loadLibrary(path) : undefined;
}
