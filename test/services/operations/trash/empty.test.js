// Emptying reaches every mount's trash, so these tests show the services no mount but their own sandbox.
import { utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openTrash } from '../../../../services/devices/trash/trash.ts';
import { keepHistory } from '../../../../services/operations/history/history.ts';
import { undoJob } from '../../../../services/operations/history/undo.ts';
import {
  placesToEmpty,
  trashSizeAt,
  wipeStaleRecords,
} from '../../../../services/operations/trash/contents.ts';
import { trashJob } from '../../../../services/operations/trash/move-to-trash.ts';
import { restoreJob } from '../../../../services/operations/trash/restore.ts';
import { readTree, writeTree } from '../../../support/files.js';
import { systemError } from '../../../support/system-calls.js';
import { causes } from '../../../support/transfer.js';
import { observe, pretendMounts, setUpWiping } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

const onLinux = test.runIf(process.platform === 'linux');
const record = (name, date) => `[Trash Info]\nPath=/x/${name}\nDeletionDate=${date}\n`;

function setUp(tree) {
  const setup = setUpWiping(tree);
  const { sandbox, workspace, resolve } = setup;
  pretendMounts([`x ${sandbox.path('..')} ext4`]);
  const folder = `${sandbox.home}/.local/share/Trash`;
  const put = async (...names) => runToEnd(trashJob(workspace, await Promise.all(names.map(resolve))));
  return { ...setup, folder, put, trash: openTrash(workspace) };
}

onLinux('emptying wipes the entries and their records; with an age, only the old ones', async () => {
  const { workspace, folder, put, trash, wipe } = setUp({ fresh: 'f' });
  await put('fresh');
  await trash.entries();
  expect(trash.folders().map(({ path }) => path)).toEqual([folder]);
  writeTree(folder, {
    'files/old dir/a': 'a',
    'info/old dir.trashinfo': record('old', '2001-01-01T00:00:00'),
    'info/stale.trashinfo': record('stale', '2001-01-01T00:00:00'),
    'info/arriving.trashinfo': record('arriving', '2001-01-01T00:00:00'),
    'files/lost': 'l',
    directorysizes: '4096 1 old%20dir\n4096 1 other\n',
  });
  utimesSync(`${folder}/info/stale.trashinfo`, 1, 1);
  const seen = [observe(`${folder}/files/old dir/a`), observe(`${folder}/info/old dir.trashinfo`)];
  await wipe(await placesToEmpty(workspace, trash, Date.now() - 86_400_000));
  await trash.flush();
  await wipeStaleRecords(workspace, trash);
  expect(seen.map(({ synced }) => synced.length)).toEqual([1, 1]);
  expect(readTree(folder)).toEqual({
    'files/fresh': 'f',
    'files/lost': 'l',
    'info/fresh.trashinfo': expect.any(String),
    'info/arriving.trashinfo': expect.any(String),
    directorysizes: '4096 1 other\n',
  });
  await wipe(await placesToEmpty(workspace, trash));
  expect(await trash.entries()).toEqual([]);
});

onLinux('undo takes back a trashing and a restoring, and the record follows', async () => {
  const { sandbox, workspace, folder, put, trash } = setUp({ 'd/a': 'a' });
  const history = keepHistory(workspace);
  const undo = async () => runToEnd(undoJob(workspace, history, (await history.next()).entry));
  await put('d');
  expect(await trashSizeAt(workspace, { device: workspace.disk, path: sandbox.root })).toBeGreaterThan(0);
  await runToEnd(restoreJob(workspace, await trash.entries()));
  await trash.flush();
  await undo();
  expect([sandbox.tree(), await trash.entries()]).toMatchObject([{}, [{ original: sandbox.path('d') }]]);
  await undo();
  await trash.flush();
  expect([sandbox.tree(), readTree(folder)]).toEqual([{ 'd/a': 'a' }, { 'files/': '', 'info/': '' }]);
});

onLinux('what could only be copied there stays, and leaves no record', async () => {
  const { sandbox, workspace, folder, put } = setUp({ a: 'a' });
  workspace.disk.rename = () => Promise.reject(systemError('EXDEV'));
  expect(causes(await put('a'))).toContain('only by being copied');
  expect([sandbox.tree(), readTree(folder)]).toEqual([{ a: 'a' }, { 'files/': '', 'info/': '' }]);
});
