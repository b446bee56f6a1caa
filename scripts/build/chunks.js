import { basename } from 'node:path';
import { transform } from 'esbuild';
import { withPlainImports } from './shared-chunks.js';

/** An ES module as the function that app/launcher.ts calls. */
async function toFunction(module) {
  const { code } = await transform(module, {
    format: 'cjs',
    target: 'node20.19',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': '__filename' },
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'none',
    lineLimit: 200,
  });
  return `(function (module, require, __filename) {'use strict';\n${code}})`;
}

// Loading the fifty small chunks of a start one by one takes a third of its time. So the script of
// each of these sources also holds all that the sources beside it import.
const STARTS = {
  'app/main.ts': ['app/main.ts'],
  'app/commander.ts': ['app/commander.ts'],
  'app/cli/program.ts': ['app/cli/program.ts', 'app/cli/ls.ts'],
};

/** The text of each chunk's script, by its name. A script is an object of one or more chunks. */
export async function scriptsOf({ outputFiles, metafile: { outputs } }) {
  const modules = await withPlainImports(
    new Map(outputFiles.map(({ path, text }) => [basename(path), text])),
  );
  const functions = new Map(
    await Promise.all([...modules].map(async ([name, text]) => [name, await toFunction(text)])),
  );
  const chunkOf = (source) => Object.keys(outputs).find((path) => outputs[path].entryPoint === source);

  function withImports(sources) {
    const paths = new Set(sources.map(chunkOf));
    for (const path of paths) {
      for (const { path: imported, kind, external } of outputs[path].imports)
        if (kind === 'import-statement' && !external) paths.add(imported);
    }
    return [...paths];
  }

  return Object.entries(outputs).map(([path, { entryPoint }]) => {
    const held = (entryPoint in STARTS ? withImports(STARTS[entryPoint]) : [path]).map((each) =>
      basename(each),
    );
    return [basename(path), `({${held.map((name) => `'${name}':${functions.get(name)}`).join(',\n')}})`];
  });
}
