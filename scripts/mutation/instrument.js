// Derives the mutants of a source file, and builds a switch for each into its text.
import { parseAst } from 'vitest/node';

const LEAVES = /\b(throw|return|continue|fail|refusal)\b/;
const SAFEGUARD = /^(check(?!point)|refuse|verify|flush|sync|datasync|makeDurable|writeBack|markBegun)/;
/** Calls that may be repeated, to learn whether a clause decides anything. */
const HARMLESS = /^(is|has|was|may)[A-Z]|Of$|^(has|get|test|includes|foldName|rounded|remains|goesOn)$/;

const childrenOf = (node) =>
  Object.values(node)
    .flat()
    .filter((child) => child?.type && child.end > child.start)
    .sort((one, other) => one.start - other.start);
const nameOf = ({ callee }) => callee.name ?? callee.property?.name ?? '';
const hasClauses = (node) => node.type === 'LogicalExpression' && node.operator !== '??';

function isRepeatable(node) {
  if (/^(Await|Yield|Assignment|Update|New)Expression$/.test(node.type)) return false;
  return (
    (node.type !== 'CallExpression' || HARMLESS.test(nameOf(node))) && childrenOf(node).every(isRepeatable)
  );
}

/** A mutant's id says where it is and what it does. `mutation` is the global that runner.js sets. */
export function instrument(file, source) {
  const ids = [];
  const textOf = ({ start, end }) => source.slice(start, end);

  function add(node, change) {
    const lines = source.slice(0, node.start).split('\n');
    const text = textOf(node).replace(/\s+/g, ' ').slice(0, 90);
    ids.push(`${file}:${lines.length}:${lines.at(-1).length + 1} ${change}: ${text}`);
    return JSON.stringify(ids.at(-1));
  }

  function rewrite(node, parent, grandparent) {
    const firstId = ids.length;
    let [text, at] = ['', node.start];
    for (const child of childrenOf(node)) {
      // A shorthand property has two nodes in one place.
      if (child.start < at) continue;
      text += source.slice(at, child.start) + rewrite(child, node, parent);
      at = child.end;
    }
    text += source.slice(at, node.end);
    if (!parent) return text;

    const call = node.type === 'ChainExpression' ? node.expression : node;
    if (call.type === 'CallExpression' && parent.type !== 'ChainExpression' && SAFEGUARD.test(nameOf(call)))
      text = `(mutation.pick(${add(node, 'call removed')}, true, false) ? ${text} : Promise.resolve())`;
    if (hasClauses(node) && !hasClauses(parent) && isRepeatable(node))
      text = `mutation.weigh(${JSON.stringify(ids.slice(firstId))}, () => (${text}))`;

    if (hasClauses(parent) && !(hasClauses(node) && node.operator === parent.operator))
      return `mutation.pick(${add(node, 'clause dropped')}, (${text}), ${parent.operator === '&&'})`;
    if (parent.type === 'IfStatement' && parent.test === node && LEAVES.test(textOf(parent.consequent)))
      return `mutation.pick(${add(node, 'never true')}, (${text}), false)`;
    if (parent.type === 'ArrayExpression' && grandparent.type === 'TSAsExpression' && node.type === 'Literal')
      return `...(mutation.pick(${add(node, 'fact dropped')}, true, false) ? [${text}] : [])`;
    return text;
  }

  return { code: rewrite(parseAst(source, { lang: 'ts' })), ids };
}
