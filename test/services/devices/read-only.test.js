import { expect, test } from 'vitest';
import { keepHistory } from '../../../services/operations/history/history.ts';
import { undoJob } from '../../../services/operations/history/undo.ts';
import { attributesJob } from '../../../services/operations/properties/attributes-job.ts';
import { emptyFile } from '../../../services/operations/properties/empty-file.ts';
import { surveyRenames } from '../../../services/operations/rename/plan.ts';
import { createSandbox } from '../../support/sandbox.js';
import { snapshot } from '../../support/snapshot.js';
import { makeVault } from '../../support/vault.js';
import { openWorkspace, runToEnd } from '../../support/workspace.js';

test.each(['file', 'safe.cdb/file'])(
  'the services refuse to change %s with no screen above them',
  async (name) => {
    const sandbox = createSandbox({ file: 'text' });
    await makeVault(sandbox.path('safe.cdb'), { file: 'text' });
    const before = snapshot(sandbox.root);
    const workspace = openWorkspace({ readOnly: true });
    const history = keepHistory(workspace);
    const place = await workspace.resolve(sandbox.path(name));
    const { device, path } = place;
    workspace.changes.announce({ title: 'Rename' }, [
      { kind: 'renamed', from: { device, path: `${path}2` }, to: place },
    ]);

    for (const attempt of [
      async () => emptyFile(workspace, place, await device.stat(path)),
      () => surveyRenames(workspace, [place]),
      () => device.makeLink(`${path}2`, 'file'),
    ]) {
      await expect(attempt()).rejects.toThrow('--read-only');
    }
    for (const job of [
      attributesJob(workspace, { places: [place], mode: () => 0, recursive: true }),
      undoJob(workspace, history, (await history.next()).entry),
    ]) {
      expect((await runToEnd(job)).problems).toMatchObject([
        { cause: expect.stringContaining('--read-only') },
      ]);
    }
    await workspace.closeAll();
    expect(snapshot(sandbox.root)).toEqual(before);
  },
);

test('the lock leaves no optional method that changes files', () => {
  const changing = 'copy copyMany writeMany makeHardLink destroyMany eraser fillFreeSpace truncate pin'.split(
    ' ',
  );
  const offered = Object.fromEntries([...changing, 'walk'].map((name) => [name, async () => {}]));
  const device = openWorkspace({ readOnly: true }).add({ handle: 'x:', close() {}, ...offered });
  expect(Object.keys(offered).filter((name) => device[name])).toEqual(['walk']);
});
