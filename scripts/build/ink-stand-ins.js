const standIn = (name) => `app/terminal/ink/${name}.ts`;
const NOTHING = 'export default () => {};';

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
  // Purser draws its own frames and colours, and gives Ink only blank text to lay out.
  ...['render-border', 'render-background'].map((name) => ({ file: `ink/build/${name}.js`, put: NOTHING })),
  { file: 'ink/build/sanitize-ansi.js', put: 'export default (text) => text;' },
  { module: 'chalk', from: '/ink/build/', stub: 'export default {};' },
  // These serve the ways of writing to a terminal that app/terminal/renderer.ts turns off.
  ...['ansi-escapes', 'wrap-ansi', 'patch-console'].map((name) => ({
    module: name,
    from: '/ink/build/',
    stub: NOTHING,
  })),
  { module: 'es-toolkit/compat', stub: 'export const throttle = undefined;' },
  // The first use of `performance` loads nine of Node's modules.
  { file: 'ink/build/ink.js', find: 'performance.now()', put: '0' },
  { file: 'scheduler.production.js', find: '"object" === typeof performance', put: 'false' },
];
