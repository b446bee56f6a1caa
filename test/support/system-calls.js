import { readlinkSync } from 'node:fs';
import promises from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { onTestFinished } from 'vitest';
import { fileCalls } from '../../services/system/native/file-calls.ts';

const PATH_CALLS = [
  'open',
  'lstat',
  'stat',
  'readdir',
  'readlink',
  'realpath',
  'mkdir',
  'rmdir',
  'rename',
  'link',
  'symlink',
  'unlink',
  'chmod',
  'lchown',
  'lutimes',
  'copyFile',
];
const FILE_CALLS = [
  'read',
  'write',
  'writev',
  'writeFile',
  'sync',
  'datasync',
  'truncate',
  'stat',
  'chmod',
  'chown',
  'utimes',
];

export function systemError(code) {
  return Object.assign(new Error(code), { code });
}

/**
 * Passes each call of `node:fs/promises` in this process through `around({ name, path, args }, proceed)`,
 * until the returned function is called or the test ends. For an open file, `path` is what was opened.
 * The addon's rename counts as `rename`, and a step of the kernel's copy as `write`.
 */
export function interceptCalls(around) {
  const originals = Object.fromEntries(PATH_CALLS.map((name) => [name, promises[name]]));
  let isActive = true;
  const wrap =
    (name, original, pathOf) =>
    async (...args) =>
      isActive
        ? around({ name, path: String(pathOf(args)), args }, (...other) =>
            original(...(other.length > 0 ? other : args)),
          )
        : original(...args);

  async function open(path, ...rest) {
    const file = await originals.open(path, ...rest);
    for (const name of FILE_CALLS) file[name] = wrap(name, file[name].bind(file), () => path);
    return file;
  }
  for (const name of PATH_CALLS)
    promises[name] = wrap(name, name === 'open' ? open : originals[name], (args) => args[0]);
  syncBuiltinESMExports();
  const native = fileCalls() ?? {};
  const { renameNoReplace, copyRange } = native;
  native.copyRange = wrap('write', copyRange, (args) => readlinkSync(`/proc/self/fd/${args[1]}`));
  native.renameNoReplace = wrap('rename', renameNoReplace, (args) => args[0]);

  function stop() {
    if (!isActive) return;
    isActive = false;
    Object.assign(promises, originals);
    Object.assign(native, { renameNoReplace, copyRange });
    syncBuiltinESMExports();
  }
  onTestFinished(stop);
  return stop;
}

/** For `interceptCalls`: `folder` acts as a file system of its own, as a bind mount does. */
export function refuseCrossing(folder, { name, args }) {
  const isInside = (path) => String(path).startsWith(`${folder}/`);
  if (['rename', 'link'].includes(name) && isInside(args[0]) !== isInside(args[1]))
    throw systemError('EXDEV');
}
