import { execFileSync } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { attributesJob } from '../../services/operations/properties/attributes-job.ts';
import { parseMode } from '../../services/operations/properties/mode.ts';
import { CAN_MOUNT, mountTmpfs } from '../support/mounts.js';
import { createSandbox } from '../support/sandbox.js';
import { openWorkspace, runToEnd } from '../support/workspace.js';

function withMount() {
  const sandbox = createSandbox({ outer: 'same', 'mount/': '' });
  mountTmpfs(sandbox.path('mount'), '1m');
  sandbox.write({ 'mount/in/inner': 'same' });
  return sandbox;
}

describe.runIf(CAN_MOUNT)('with a file system mounted inside', () => {
  test.each([
    [[], '-sxB1'],
    [['--cross-file-systems'], '-sB1'],
  ])('du %j equals du %s', (flags, theirFlags) => {
    const sandbox = withMount();
    const { stdout, stderr } = sandbox.run(['du', '.', '--json', ...flags]);
    const theirs = Number.parseInt(execFileSync('du', [theirFlags, sandbox.root], { encoding: 'utf8' }), 10);
    expect(JSON.parse(stdout.split('\n')[0])).toMatchObject({ allocated: theirs, files: 1 + flags.length });
    expect(stderr.includes('Not counted: 1 other file system')).toBe(flags.length === 0);
  });

  test('dupes enters it unless told not to', () => {
    const sandbox = withMount();
    expect(sandbox.run(['dupes', '.']).stdout).toContain('mount/in/inner');
    expect(sandbox.run(['dupes', '.', '--one-file-system']).stdout).toBe('');
  });

  test('a recursive chmod stays out', async () => {
    const sandbox = withMount();
    const workspace = openWorkspace();
    const request = {
      places: [{ device: workspace.disk, path: sandbox.root }],
      mode: parseMode('701'),
      recursive: true,
    };
    const { notes } = await runToEnd(attributesJob(workspace, request));
    const changed = ['outer', 'mount', 'mount/in'].map(
      (name) => (lstatSync(sandbox.path(name)).mode & 0o777) === 0o701,
    );
    expect(changed).toEqual([true, false, false]);
    expect(notes).toEqual([expect.stringContaining('another file system')]);
  });
});
