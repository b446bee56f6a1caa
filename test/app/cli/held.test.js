import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, copyFileSync, fstatSync, openSync, readFileSync, statSync, unlinkSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { emptyHeldFile, listHeldFiles } from '../../../services/operations/usage/held.ts';
import { createSandbox } from '../../support/sandbox.js';
import { openWorkspace } from '../../support/workspace.js';

function hold(path) {
  const descriptor = openSync(path, 'a');
  onTestFinished(() => closeSync(descriptor));
  return descriptor;
}

describe.runIf(process.platform === 'linux')('held space', () => {
  test('lists a deleted file once, with its process and size, and no live file', () => {
    const sandbox = createSandbox({ 'app.log': 'x'.repeat(50_000), 'alive (deleted)': 'x' });
    for (const name of ['app.log', 'app.log', 'alive (deleted)']) hold(sandbox.path(name));
    unlinkSync(sandbox.path('app.log'));
    const ours = sandbox
      .run(['held', '.', '--json'])
      .stdout.split('\n')
      .filter((line) => line.includes(sandbox.root));
    expect(ours.map(JSON.parse)).toMatchObject([
      { location: sandbox.path('app.log'), size: 50_000, processes: [{ pid: process.pid }] },
    ]);
    expect(sandbox.run(['held']).stdout).toMatch(new RegExp(`app\\.log {2}held by .* \\(${process.pid}\\)`));
    expect(sandbox.run(['held', '/proc']).stdout).toBe('');
  });

  test('lists a file that is only mapped, and does not empty it', async () => {
    const sandbox = createSandbox();
    const path = sandbox.path('cat');
    copyFileSync('/bin/cat', path);
    const { size } = statSync(path);
    const child = spawn(path);
    onTestFinished(() => child.kill());
    child.stdin.write('running');
    await once(child.stdout, 'data');
    unlinkSync(path);
    const line = sandbox
      .run(['held', '.', '--json'])
      .stdout.split('\n')
      .find((one) => one.includes(path));
    expect(JSON.parse(line)).toEqual({
      location: path,
      size,
      allocated: expect.any(Number),
      processes: [{ pid: child.pid, command: 'cat', descriptor: null }],
    });
    const file = (await listHeldFiles()).find((held) => held.path === path);
    await expect(emptyHeldFile(openWorkspace(), file)).rejects.toThrow(`would crash cat (${child.pid})`);
  });

  test('without root, a program has its exact size and a library an estimate', async () => {
    const sandbox = createSandbox({}, { unprivileged: true });
    const [program, library] = ['cat', 'new\nline.so'].map(sandbox.path);
    copyFileSync('/bin/cat', program);
    copyFileSync(/\/\S*\/libstdc\+\+\S*/.exec(readFileSync('/proc/self/maps', 'utf8'))[0], library);
    const sizes = [library, program].map((path) => statSync(path).size);
    const child = spawn(program, { ...sandbox.user, env: { LD_PRELOAD: library } });
    onTestFinished(() => child.kill());
    child.stdin.write('running');
    await once(child.stdout, 'data');
    for (const path of [program, library]) unlinkSync(path);
    const lines = sandbox.run(['held', '.', '--json']).stdout.split('\n');
    const files = lines.filter((line) => line.includes(sandbox.root)).map(JSON.parse);
    expect(files.map(({ location, estimated }) => [location, estimated])).toEqual([
      [library, true],
      [program, undefined],
    ]);
    expect(files[0].size).toBeGreaterThan(sizes[0] / 100);
    expect(files[1].size).toBe(sizes[1]);
    expect(sandbox.run(['held']).stdout).toMatch(/~[\d.]+[KM] .*new\nline\.so/);
  });

  test('emptying gives the space back, except under --read-only', async () => {
    const sandbox = createSandbox({ 'app.log': 'x'.repeat(50_000) });
    const descriptor = hold(sandbox.path('app.log'));
    unlinkSync(sandbox.path('app.log'));
    const file = (await listHeldFiles()).find(({ path }) => path === sandbox.path('app.log'));
    await expect(emptyHeldFile(openWorkspace({ readOnly: true }), file)).rejects.toThrow('--read-only');
    await expect(emptyHeldFile(openWorkspace(), { ...file, identity: '1:1' })).rejects.toThrow(
      'Another file',
    );
    expect(fstatSync(descriptor).size).toBe(50_000);
    await emptyHeldFile(openWorkspace(), file);
    expect(fstatSync(descriptor).size).toBe(0);
  });
});
