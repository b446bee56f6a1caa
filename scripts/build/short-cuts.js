/** Patches that spare the start those parts of Node that libraries load and never use here. */
export const SHORT_CUTS = [
  // Importing the real one copies its hundred properties, once for each importer.
  { module: 'node:process', stub: 'export default process; export const { env } = process;' },
  // Ink is given the size, and app/lifecycle.ts handles every way out.
  { module: 'terminal-size', stub: 'export default () => undefined;' },
  { module: 'signal-exit', stub: 'export default () => () => {};' },
  // Commander needs it only for subcommands that are programs of their own.
  { file: 'commander/lib/command.js', find: "require('node:child_process')", put: 'undefined' },
];
