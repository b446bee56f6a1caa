import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** An esbuild plugin that swaps Ink's slow parts for those in app/terminal/ink. */
export const inkStandIns = {
  name: 'ink-stand-ins',
  setup(build) {
    const standIn = (name) => ({ path: resolve(`app/terminal/ink/${name}.ts`) });
    build.onResolve({ filter: /^(string-width|yoga-layout)$/ }, ({ path }) => standIn(path));
    build.onResolve({ filter: /^\.\/(output|measure-text|wrap-text)\.js$/ }, ({ path, importer }) =>
      importer.includes('/ink/build/') ? standIn(path.slice(2, -3)) : undefined,
    );
    // The developer tools are loaded by a top-level await, which a cached script cannot hold.
    build.onLoad({ filter: /\/ink\/build\/reconciler\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('isDev()', 'false'),
    }));
    // Purser reports its own faults. Ink's page for them fails to load when the working folder is gone.
    build.onLoad({ filter: /\/ink\/build\/components\/ErrorOverview\.js$/ }, () => ({
      contents: 'export default () => null;',
    }));
    // Yoga would fetch its WebAssembly from a data: URL, and loading Node's fetch takes 40 ms.
    build.onLoad({ filter: /\/yoga-wasm-base64-esm\.js$/ }, ({ path }) => ({
      contents: `const fetch = undefined;\n${readFileSync(path, 'utf8')}`,
    }));
  },
};
