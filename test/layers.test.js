// The linter keeps imports between the layers going one way. This checks what it cannot.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from './support/sandbox.js';

const SERVICES = join(PROJECT, 'services');
const sources = readdirSync(SERVICES, { recursive: true }).filter((path) => path.endsWith('.ts'));
const textOf = (path) => readFileSync(join(SERVICES, path), 'utf8');

test('every service lies in one of the six layers', () => {
  expect(readdirSync(SERVICES).sort()).toEqual([
    'base',
    'devices',
    'gateway',
    'operations',
    'system',
    'viewing',
  ]);
});

test('inside a layer, no two folders import each other', () => {
  const folderOf = (path) => path.split('/').slice(0, -1).slice(0, 2);
  const imports = new Set();
  for (const path of sources) {
    for (const [, imported] of textOf(path).matchAll(/(?:from |import\()'(\.[^']+)'/g)) {
      const [[layer, from], [otherLayer, to]] = [path, join(dirname(path), imported)].map(folderOf);
      if (layer === otherLayer && from && to && from !== to) imports.add(`${layer}: ${from} > ${to}`);
    }
  }
  expect(imports.size).toBeGreaterThan(10);
  expect([...imports].filter((one) => imports.has(one.replace(/(\S+) > (\S+)/, '$2 > $1')))).toEqual([]);
});

test('no operation asks a device for its path on this machine', () => {
  const asking = sources.filter(
    (path) => /^(operations|gateway)\//.test(path) && textOf(path).includes('hostPath'),
  );
  expect(asking).toEqual([]);
});
