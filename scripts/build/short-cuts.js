/** Patches that spare libraries work that is of no use here, most of it at the start. */
export const SHORT_CUTS = [
  // Importing the real one copies its hundred properties, once for each importer.
  { module: 'node:process', stub: 'export default process; export const { env } = process;' },
  // The same goes for React, whose every use would also go through a getter.
  {
    module: 'react',
    stub: `const React = require('react');
      export default React;
      export const { PureComponent, createContext, forwardRef, memo, useContext, useMemo, useState } = React;`,
  },
  // Ink is given the size, and app/lifecycle.ts handles every way out.
  { module: 'terminal-size', stub: 'export default () => undefined;' },
  { module: 'signal-exit', stub: 'export default () => () => {};' },
  // Commander needs it only for subcommands that are programs of their own.
  { file: 'commander/lib/command.js', find: "require('node:child_process')", put: 'undefined' },
  // It would build the same tables of tag names for each file, which takes longer than reading the file.
  {
    file: 'music-metadata/lib/common/MetadataCollector.js',
    find: 'new CombinedTagMapper()',
    put: '(CombinedTagMapper.shared ??= new CombinedTagMapper())',
  },
];
