import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/**
 * An esbuild plugin that changes libraries as they are bundled, and fails if a patch finds nothing to change.
 *
 * - `{ module, from, standIn }` resolves the imports of `module` to the file `standIn`, and
 *   `{ module, from, stub }` to the source `stub`. With `from`, only in files whose path holds that.
 * - `{ file, find, put }` replaces text in the file whose path ends in `file`. Without `find`, all of it.
 */
export function patchPlugin(patches) {
  return {
    name: 'patches',
    setup(build) {
      const unused = new Set(patches);
      const onUsed = (patch) => unused.delete(patch);
      for (const patch of patches) if (patch.module) swapModule(build, patch, () => onUsed(patch));
      for (const file of new Set(patches.flatMap(({ file }) => file ?? [])))
        editFile(
          build,
          file,
          patches.filter((patch) => patch.file === file),
          onUsed,
        );
      build.onLoad({ filter: /./, namespace: 'stub' }, ({ pluginData }) => ({
        contents: pluginData,
        resolveDir: '.',
      }));
      build.onEnd(() => ({
        errors: [...unused].map(({ file, module }) => ({
          text: `The patch for ${file ?? module} no longer matches. Mend or remove it in scripts/build/.`,
        })),
      }));
    },
  };
}

const literal = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

function swapModule(build, { module, from = '', standIn, stub }, onUsed) {
  build.onResolve({ filter: new RegExp(`^${literal(module)}$`) }, ({ path, importer, kind }) => {
    if (kind !== 'import-statement' || !importer.includes(from)) return undefined;
    onUsed();
    return standIn ? { path: resolve(standIn) } : { path, namespace: 'stub', pluginData: stub };
  });
}

function editFile(build, file, patches, onUsed) {
  build.onLoad({ filter: new RegExp(`/${literal(file)}$`) }, ({ path }) => {
    let contents = readFileSync(path, 'utf8');
    for (const patch of patches) {
      const { find, put } = patch;
      if (find !== undefined && !contents.includes(find)) continue;
      onUsed(patch);
      contents = find === undefined ? put : contents.replaceAll(find, () => put);
    }
    return { contents };
  });
}
