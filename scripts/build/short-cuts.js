import { readFileSync } from 'node:fs';

const STUBS = {
  // Importing the real one copies its hundred properties, once for each importer.
  'node:process': 'export default process; export const { env } = process;',
  // Ink is given the size, and app/lifecycle.ts handles every way out.
  'terminal-size': 'export default () => undefined;',
  'signal-exit': 'export default () => () => {};',
};

/** An esbuild plugin that spares the start those parts of Node that libraries load and never use here. */
export const shortCuts = {
  name: 'short-cuts',
  setup(build) {
    const filter = new RegExp(`^(${Object.keys(STUBS).join('|')})$`);
    build.onResolve({ filter }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'stub' } : undefined,
    );
    build.onLoad({ filter, namespace: 'stub' }, ({ path }) => ({ contents: STUBS[path] }));
    // Commander needs it only for subcommands that are programs of their own.
    build.onLoad({ filter: /\/commander\/lib\/command\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace("require('node:child_process')", 'undefined'),
    }));
  },
};
