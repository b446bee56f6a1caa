import { expect, test } from 'vitest';
import { withPlainImports } from '../../scripts/build/shared-chunks.js';

const IMPORTER = 'import {\n  value as seen\n} from "./chunk-A.js";\nconsole.log(seen);\n';

async function importerOf(source) {
  const shared = `${source}\nexport {\n  value\n};\n`;
  return (await withPlainImports(new Map(Object.entries({ 'chunk-A.js': shared, 'main.js': IMPORTER })))).get(
    'main.js',
  );
}

test.each(['var value = 1;', 'async function* value() {}', 'var value = 1;\nfunction f(value) { value++; }'])(
  'a constant is imported once: %j',
  async (source) => {
    expect(await importerOf(source)).toContain('var {value:seen} = require("./chunk-A.js");');
  },
);

test.each([
  'var value;\nfunction set() { value = 1; }',
  'var value = 0;\nfunction count() { value++; }',
  'var value = 0;\nfunction take(list) { [value] = list; }',
  'function value() {}\nfunction swap() { value = null; }',
])('a binding that can change stays live: %j', async (source) => {
  expect(await importerOf(source)).toBe(IMPORTER);
});
