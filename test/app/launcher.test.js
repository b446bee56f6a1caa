import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isRehearsed, rehearsedBytecodeOf } from '../../scripts/build/bytecode.js';
import { startPurser } from '../support/commander.js';
import { createSandbox, PROJECT } from '../support/sandbox.js';

const WATCH_SCRIPTS = `
const vm = require('node:vm');
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.error(!options.cachedData ? 'source' : this.cachedDataRejected ? 'rejected' : 'bytecode');
  }
};`;

/** What the chunks of `purser ls` are run from, on a Node that `disguise` has changed. */
function runFrom(disguise) {
  const box = createSandbox({ 'watch.cjs': `${disguise};${WATCH_SCRIPTS}` });
  const { status, stdout, stderr } = box.run(['ls'], { env: { NODE_OPTIONS: '--require ./watch.cjs' } });
  expect([status, stdout]).toEqual([0, expect.stringContaining('watch.cjs')]);
  return [...new Set(stderr.trim().split('\n'))];
}

const set = (name, value) => `Object.defineProperty(process, '${name}', { value: ${value} })`;

test('the Node that built the package runs its bytecode', () => {
  expect(runFrom('')).toEqual(['bytecode']);
});

test.each([
  ['another patch release', set('versions', "{ ...process.versions, node: process.versions.node + '1' }")],
  ['a patched V8', set('versions', "{ ...process.versions, v8: process.versions.v8 + '1' }")],
  ['another processor', set('arch', "'other'")],
  ['other build settings', set('config', '{ ...process.config, target_defaults: {} }')],
  ['another program of the same version', set('execPath', '__filename')],
])('%s is never offered that bytecode', (_, disguise) => {
  expect(runFrom(disguise)).toEqual(['source']);
});

test('the commander takes its rehearsed bytecode', async () => {
  const box = createSandbox({ 'watch.cjs': WATCH_SCRIPTS });
  const session = startPurser(box, [], { env: { NODE_OPTIONS: '--require ./watch.cjs' } });
  await session.waitFor('watch.cjs');
  expect([...new Set(session.output.match(/(source|rejected|bytecode)(?=\r)/g))]).toEqual(['bytecode']);
});

test('both rehearsals get to their end', () => {
  const scripts = readdirSync(`${PROJECT}/dist/chunks`).filter(isRehearsed);
  expect(scripts).toHaveLength(2);
  for (const script of scripts) expect(rehearsedBytecodeOf(script).length).toBeGreaterThan(100_000);
});
