import { appendFileSync, renameSync, rmSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { createSandbox } from '../support/sandbox.js';

const NO_WATCHES = `
  require('node:fs').watch = () => { throw Object.assign(new Error('no watches left'), { code: 'ENOSPC' }); };
`;

async function start(env = () => ({})) {
  const sandbox = createSandbox({
    'top/here/b': '',
    'top/here/c': '',
    'top/here/d': '',
    'top/sibling': '',
    'empty/': '',
  });
  const session = startPurser(sandbox, ['top/here', 'empty'], { env: env(sandbox) });
  await session.waitFor('3 items');
  return { sandbox, session };
}

function withoutWatches({ home }) {
  writeTree(home, { 'no-watches.cjs': NO_WATCHES });
  return { NODE_OPTIONS: `--require ${home}/no-watches.cjs` };
}

test.each([
  ['by watching', undefined],
  ['by polling when watches have run out', withoutWatches],
])('follows outside changes %s, with cursor and marks on their files', async (_, env) => {
  const { sandbox, session } = await start(env);
  session.send('j ');
  await session.waitFor('1 marked');
  sandbox.write({ 'top/here/a1': '', 'top/here/a2': '' });
  rmSync(sandbox.path('top/here/b'));
  await session.waitFor(/│ {2}a1 .*\n│ {2}a2 .*\n│ \*c .*\n│> d /);
  // Past the catching up that follows a change of names, so that only the watch or the poll can tell.
  await delay(1000);
  appendFileSync(sandbox.path('top/here/c'), '12345');
  await session.waitFor('1 marked, 5B');
});

test.each([
  ['is removed', (sandbox) => rmSync(sandbox.path('top/here'), { recursive: true }), 'sibling'],
  ['loses its parent', (sandbox) => renameSync(sandbox.path('top'), sandbox.path('renamed')), 'renamed/'],
])('falls back when the folder %s', async (_, change, shown) => {
  const { sandbox, session } = await start();
  change(sandbox);
  await session.waitFor(shown);
  await session.waitFor(/This\s+folder\s+has\s+been\s+moved\s+or\s+removed/);
});

test('draws nothing while idle', async () => {
  const { session } = await start();
  await session.waitFor(/free.*free/);
  const before = session.output;
  await delay(1500);
  expect(session.output.slice(before.length)).toBe('');
});

test('sees a file grow in the moment before the watch is in place', async () => {
  const sandbox = createSandbox({ 'sub/log': 'x' });
  // The folder itself must not look freshly changed.
  await new Promise((resolve) => setTimeout(resolve, 2100));
  const session = startPurser(sandbox);
  await session.waitFor('> sub/');
  session.send('\r');
  await session.waitFor(/log +1B/);
  sandbox.write({ 'sub/log': 'grown' });
  await session.waitFor(/log +5B/);
});

test.each(['back\\slash', 'raw\udcff'])('follows a folder named %j', async (name) => {
  const sandbox = createSandbox({ [`${name}/first`]: '' });
  const session = startPurser(sandbox);
  await session.waitFor('1 item');
  session.send('\r');
  await session.waitFor('first');
  // The second comes after the catching up.
  for (const added of ['second', 'third']) {
    sandbox.write({ [`${name}/${added}`]: '' });
    await session.waitFor(added);
  }
  sandbox.write({ [`${name}/first`]: 'grown' });
  await session.waitFor(/first +5B/);
});
