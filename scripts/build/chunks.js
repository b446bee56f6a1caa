import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { transform } from 'esbuild';

/** An ES module as the function that app/launcher.ts calls. */
export async function toScript(module) {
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

export function bytecodeOf(source) {
  // Compiled lazily, the bytecode would hold the outermost function alone.
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  // The flags must be the usual ones again, or the bytecode is rejected.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}
