import { basename } from 'node:path';
import { transform } from 'esbuild';
import { withPlainImports } from './shared-chunks.js';

const CHUNK_IMPORT = /\bimport\(("\.\/[\w.-]+\.js")\)/g;

// The same clock as `performance.now`, whose first use loads nine of Node's modules. Every job would wait for that.
const CLOCK = 'const __now = () => process.uptime() * 1000;\n';

/** An ES module as the function that app/launcher.ts calls. */
async function toFunction(module) {
  // esbuild would copy a chunk's exports at each `import()`.
  const source = module.replace(CHUNK_IMPORT, 'Promise.resolve().then(() => require($1))');
  const { code } = await transform(source, {
    format: 'cjs',
    target: 'node20.19',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': '__filename', 'performance.now': '__now' },
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'none',
    lineLimit: 200,
  });
  return `(function (module, require, __filename) {'use strict';\n${code.includes('__now') ? CLOCK : ''}${code}})`;
}

// Loading the fifty small chunks of a start one by one takes a third of its time. So the script of
// each of these sources also holds all that it and those in `with` import, but for what came in `after`.
const STARTS = {
  'app/main.ts': {},
  'app/commander.ts': { after: 'app/main.ts' },
  'app/cli/program.ts': { after: 'app/main.ts', with: ['app/cli/ls.ts', 'services/devices/disk/walk.ts'] },
  ...Object.fromEntries(
    ['find', 'du', 'cp', 'mv', 'wipe'].map((name) => [`app/cli/${name}.ts`, { after: 'app/cli/program.ts' }]),
  ),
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

  function loadedWith(source) {
    if (!source) return [];
    const { after, with: others = [] } = STARTS[source];
    return [...loadedWith(after), ...withImports([source, ...others])];
  }

  function heldBy(source) {
    const earlier = new Set(loadedWith(STARTS[source].after));
    return loadedWith(source).filter((path) => !earlier.has(path));
  }

  return Object.entries(outputs).map(([path, { entryPoint }]) => {
    const held = (entryPoint in STARTS ? heldBy(entryPoint) : [path]).map((each) => basename(each));
    return [basename(path), `({${held.map((name) => `'${name}':${functions.get(name)}`).join(',\n')}})`];
  });
}
