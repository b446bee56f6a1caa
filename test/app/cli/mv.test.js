import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readTree, removeTree } from '../../support/files.js';
import { createSandbox } from '../../support/sandbox.js';
import { manyFiles } from '../../support/transfer.js';
import { makeVault } from '../../support/vault.js';

const MEMORY = '/dev/shm';
const hasTwoFileSystems = existsSync(MEMORY) && statSync(MEMORY).dev !== statSync(tmpdir()).dev;
const namesIn = (folder) => (existsSync(folder) ? readdirSync(folder) : []);

async function killMove(box, target, isMoment) {
  const env = { ...box.env, PURSER_PASSWORD_FILE: box.passwordFile };
  const child = spawn(process.execPath, [box.bin, 'mv', 'd', target], {
    cwd: box.root,
    env,
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  // It runs in short spells, so that it cannot pass the moment while this process waits for a core.
  for (child.kill('SIGSTOP'); !isMoment(); child.kill('SIGSTOP')) {
    expect(child.exitCode).toBe(null);
    child.kill('SIGCONT');
    await delay(2);
  }
  child.kill('SIGKILL');
  await exited;
}

test('after kill -9, a vault holds all that a move had begun to wipe', async () => {
  const tree = manyFiles('d', 60);
  const box = createSandbox(tree);
  await makeVault(box.path('v.cdb'));
  await killMove(box, 'v.cdb/', () => !Object.keys(tree).every((name) => existsSync(box.path(name))));
  expect(box.run(['cp', 'v.cdb/', 'out'])).toMatchObject({ status: 0 });
  expect(box.tree('out')).toEqual(tree);
});

describe.skipIf(!hasTwoFileSystems)('kill -9 during a move between file systems loses nothing', () => {
  const TREE = { ...manyFiles('d', 120), 'd/large': randomBytes(6e6).toString('latin1') };
  const MOMENTS = {
    'once the folder is made': ({ far }) => existsSync(`${far}/d`),
    'while copying': ({ far }) => namesIn(`${far}/d`).length > 0,
    'when all is copied': ({ far }) => namesIn(`${far}/d`).length >= 121,
    'while the sources lose their names': ({ source }) =>
      namesIn(source).some((name) => !(`d/${name}` in TREE)),
    'while the sources are overwritten': ({ source }) => namesIn(source).length < 100,
  };

  test.each(Object.keys(MOMENTS))('%s', async (moment) => {
    const box = createSandbox(TREE);
    const far = mkdtempSync(`${MEMORY}/purser-test-`);
    onTestFinished(() => removeTree(far));
    await killMove(box, far, () => MOMENTS[moment]({ far, source: box.path('d') }));

    const [left, arrived] = [box.tree(), readTree(far)];
    const isWhole = (tree, name) => tree[name] === TREE[name];
    const names = Object.keys(TREE);
    expect(names.filter((name) => !isWhole(left, name) && !isWhole(arrived, name))).toEqual([]);
    expect(
      names.filter((name) => [left, arrived].some((tree) => name in tree && !isWhole(tree, name))),
    ).toEqual([]);

    expect(box.run(['wipe', '--resume']).status).toBe(0);
    if (existsSync(box.path('d')))
      expect(box.run(['mv', 'd', far, '--on-conflict', 'overwrite', '--mode', 'unlink']).status).toBe(0);
    const finished = readTree(far);
    expect(names.filter((name) => !isWhole(finished, name))).toEqual([]);
    expect(box.tree()).toEqual({});
  });
});
