import { closeSync, fstatSync, openSync, unlinkSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { emptyHeldFile, listHeldFiles } from '../../../services/usage/held.ts';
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
