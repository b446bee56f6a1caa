// esbuild keeps each import live, with a getter that every use goes through. Setting those up takes
// milliseconds of the start, and calling them slows every frame. Nearly all that the shared chunks export is
// constant, so it can be handed over once.
import { transform } from 'esbuild';

const EXPORTS = /^export \{\n([^}]*)\};$/m;
const SHARED_IMPORT = /^import \{\n([^}]*)\} from "\.\/(chunk-\w+\.js)";$/gm;
const DECLARATION = /^(?:var ([\w$]+) = |(?:async )?function\*? ([\w$]+)\()/gm;

/** `a, b as c` gives `[['a', 'a'], ['b', 'c']]`. */
const pairsOf = (list) =>
  list.split(',').map((item) => {
    const [from, to = from] = item.trim().split(' as ');
    return [from, to];
  });

async function exportsOnlyConstants(module) {
  const exported = new Set(pairsOf(EXPORTS.exec(module)[1]).map(([local]) => local));
  // With each declared as a constant, esbuild points out any assignment.
  const strict = module.replace(DECLARATION, (text, variable, callable) => {
    if (!exported.delete(variable ?? callable)) return text;
    return variable
      ? `const ${variable} = `
      : `const ${callable} = 0; ${text.replace(` ${callable}(`, ` ${callable}$_(`)}`;
  });
  const options = { logLevel: 'silent', logOverride: { 'assign-to-constant': 'error' } };
  return (
    exported.size === 0 &&
    transform(strict, options).then(
      () => true,
      () => false,
    )
  );
}

/** `modules` maps the names of chunks to their text. */
export async function withPlainImports(modules) {
  const constant = new Set();
  const shared = [...modules].filter(([name, text]) => name.startsWith('chunk-') && EXPORTS.test(text));
  await Promise.all(
    shared.map(async ([name, text]) => (await exportsOnlyConstants(text)) && constant.add(name)),
  );

  const plainImport = (text, list, name) =>
    constant.has(name)
      ? `var {${pairsOf(list).map((pair) => pair.join(':'))}} = require("./${name}");`
      : text;
  // Without a prototype it is a plain table, for which V8 builds no hidden classes.
  const plainExports = (_, list) =>
    `module.exports = {__proto__:null,${pairsOf(list).map(([from, to]) => `${to}:${from}`)}};`;
  return new Map(
    [...modules].map(([name, text]) => {
      const importing = text.replace(SHARED_IMPORT, plainImport);
      return [name, constant.has(name) ? importing.replace(EXPORTS, plainExports) : importing];
    }),
  );
}
