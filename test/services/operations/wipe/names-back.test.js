// Giving names back after a wipe has stopped, on real files that were renamed as a wipe renames them.
import { renameSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { causeOf } from '../../../../services/base/errors/describe.ts';
import { openFileSystems } from '../../../../services/operations/wipe/batch.ts';
import { everyEntry } from '../../../../services/operations/wipe/chosen.ts';
import { giveNamesBack, takeNamesAtOnce } from '../../../../services/operations/wipe/random-names.ts';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { setUpWiping } from '../../../support/wiping.js';

const TREE = { 'd/e/a': 'alpha', 'd/other/b': 'beta' };

/** The entries in `renamed`, deepest first, get the name `.wipe-NAME`. */
async function setUp(renamed) {
  const { sandbox, plan } = setUpWiping(TREE);
  const { parents } = await plan(['d']);
  const [fileSystem] = await openFileSystems(parents);
  const chosen = Object.fromEntries(Array.from(everyEntry(parents), (one) => [one.entry.name, one]));
  for (const name of renamed) {
    const { entry, folder } = chosen[name];
    Object.assign(entry, { randomName: `.wipe-${name}`, isRenamed: true });
    renameSync(`${folder.path}/${name}`, `${folder.path}/${entry.randomName}`);
  }
  const opened = vi.spyOn(fileSystem.eraser, 'openFolder');
  async function giveBack() {
    const said = [];
    const fail = (location, error) =>
      said.push(`${location.slice(sandbox.root.length + 1)}: ${causeOf(error)}`);
    await giveNamesBack(fileSystem, { fail });
    return said;
  }
  return { sandbox, fileSystem, chosen, opened, giveBack };
}

const intact = (path) => expect.stringContaining(`${path}: It is intact under the name .wipe-${path.at(-1)}`);

test('reaches a file under folders that kept their names, and opens no other folder', async () => {
  const { sandbox, opened, giveBack } = await setUp(['a']);
  expect([await giveBack(), sandbox.tree()]).toEqual([[], TREE]);
  expect(opened).toHaveBeenCalledTimes(3);
});

test('opens nothing where no name is owed', async () => {
  const { opened, giveBack } = await setUp([]);
  expect([await giveBack(), opened.mock.calls]).toEqual([[], []]);
});

test('does not look into a folder that something else has taken away', async () => {
  const { sandbox, chosen, giveBack } = await setUp(['a']);
  renameSync(sandbox.path('d'), sandbox.path('taken'));
  chosen.d.entry.state = 'vanished';
  expect(await giveBack()).toEqual([]);
});

test('names all that keeps a random name under a folder that cannot be opened', async () => {
  const { opened, giveBack } = await setUp(['a', 'd']);
  opened.mockRejectedValue(systemError('EACCES'));
  expect(await giveBack()).toEqual([intact('d'), intact('d/e/a')]);
});

test('names a file that cannot be renamed, and tries no other name for it', async () => {
  const { sandbox, giveBack } = await setUp(['a']);
  interceptCalls(({ name, args }, proceed) =>
    /^(rename|link)$/.test(name) && /\/a$/.test(args[1]) ? Promise.reject(systemError('EIO')) : proceed(),
  );
  expect([await giveBack(), sandbox.tree('d/e')]).toEqual([[intact('d/e/a')], { '.wipe-a': 'alpha' }]);
});

test('a wipe that is cancelled before its first step opens no folder, and takes no name', async () => {
  const { sandbox, fileSystem, opened } = await setUp([]);
  await takeNamesAtOnce(fileSystem, {}, AbortSignal.abort(), () => true);
  expect([opened.mock.calls, sandbox.tree()]).toEqual([[], TREE]);
});
