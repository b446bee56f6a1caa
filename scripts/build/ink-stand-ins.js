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
  // Only what Purser uses, since each of the other parts does some work as it loads.
  {
    file: 'ink/build/index.js',
    put: `export { default as render } from './render.js';
      export { default as Box } from './components/Box.js';
      export { default as Transform } from './components/Transform.js';`,
  },
  // At every frame, Ink's root would run thirty hooks for the input and the focus, which are Purser's own.
  {
    file: 'ink/build/components/App.js',
    put: `import React from 'react';
      import ErrorBoundary from './ErrorBoundary.js';
      export default ({ children, onExit }) => React.createElement(ErrorBoundary, { onError: onExit }, children);`,
  },
  // A new value at every frame would have React draw every block again.
  { file: 'ink/build/ink.js', find: '{ isScreenReaderEnabled: this.isScreenReaderEnabled }', put: 'this' },
  // Purser draws its own frames and colours, and gives Ink only blank text to lay out.
  ...['render-border', 'render-background'].map((name) => ({ file: `ink/build/${name}.js`, put: NOTHING })),
  { file: 'ink/build/sanitize-ansi.js', put: 'export default (text) => text;' },
  // These serve the ways of writing to a terminal that app/terminal/renderer.ts turns off.
  ...['ansi-escapes', 'wrap-ansi', 'patch-console'].map((name) => ({
    module: name,
    from: '/ink/build/',
    stub: NOTHING,
  })),
  { file: 'ink/build/log-update.js', put: 'export default { create: () => ({ clear() {}, done() {} }) };' },
  { module: 'es-toolkit/compat', stub: 'export const throttle = undefined;' },
  // The first use of `performance` loads nine of Node's modules.
  { file: 'scheduler.production.js', find: '"object" === typeof performance', put: 'false' },
];
