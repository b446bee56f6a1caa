const standIn = (name) => `app/terminal/ink/${name}.ts`;

/** Patches that swap Ink's slow parts for those in app/terminal/ink. */
export const INK_STAND_INS = [
  ...['string-width', 'yoga-layout'].map((name) => ({ module: name, standIn: standIn(name) })),
  ...['output', 'measure-text', 'wrap-text'].map((name) => ({
    module: `./${name}.js`,
    from: '/ink/build/',
    standIn: standIn(name),
  })),
  // The developer tools are loaded by a top-level await, which a cached script cannot hold.
  { file: 'ink/build/reconciler.js', find: 'isDev()', put: 'false' },
  // Purser reports its own faults. Ink's page for them fails to load when the working folder is gone.
  { file: 'ink/build/components/ErrorOverview.js', put: 'export default () => null;' },
  // Yoga would fetch its WebAssembly from a data: URL, and loading Node's fetch takes 40 ms.
  { file: 'yoga-wasm-base64-esm.js', find: '"function"!=typeof fetch', put: 'true' },
];
