import { resolve } from 'node:path';

/** An esbuild plugin that swaps three of Ink's slow parts for those in app/terminal/ink. */
export const inkStandIns = {
  name: 'ink-stand-ins',
  setup(build) {
    const standIn = (name) => ({ path: resolve(`app/terminal/ink/${name}.ts`) });
    build.onResolve({ filter: /^string-width$/ }, () => standIn('string-width'));
    build.onResolve({ filter: /^\.\/(output|measure-text)\.js$/ }, ({ path, importer }) =>
      importer.includes('/ink/build/') ? standIn(path.slice(2, -3)) : undefined,
    );
  },
};
