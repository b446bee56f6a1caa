import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortEntries } from '../../../../app/state/sort.ts';
import { foldersFirst, isInNameOrder, sortAtOnce } from '../../../../services/base/sorting/sort.ts';
import { toDiskPath } from '../../../../services/base/text/names.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { listCalls } from '../../../../services/system/native/list-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';

const disk = createDisk();
const MAKE = {
  file: (path) => writeFileSync(path, ''),
  folder: mkdirSync,
  link: (path) => symlinkSync('x', path),
};
const spelled = (entries) => entries.map(({ name, kind }) => `${kind} ${name}`).sort();

async function expectSorted(folder) {
  const listed = await disk.listByName(folder);
  expect(spelled(listed)).toEqual(spelled(await disk.list(folder)));
  const shown = await sortEntries(listed, { by: 'name', reverse: false });
  // The sort is stable, so it leaves a list alone that is in its order.
  expect(shown).toEqual(sortAtOnce([...shown], foldersFirst));
  return listed;
}

test('a pane gets every entry, in the order that sorting would give', async () => {
  const box = createSandbox();
  const unit = fc.constantFrom(...'0019aAbZ_[:.- \n\x01\x7fé日', '\udcff', '9'.repeat(63));
  const name = fc.string({ unit, minLength: 1, maxLength: 4 }).filter((text) => !/^\.\.?$/.test(text));
  const entries = fc.uniqueArray(fc.tuple(name, fc.constantFrom(...Object.keys(MAKE))), {
    selector: ([text]) => text,
    maxLength: 40,
    size: 'max',
  });
  let made = 0;
  await fc.assert(
    fc.asyncProperty(entries, async (chosen) => {
      const folder = box.path(`${made++}`);
      mkdirSync(folder);
      for (const [text, kind] of chosen) MAKE[kind](toDiskPath(`${folder}/${text}`));
      const listed = await expectSorted(folder);
      if (chosen.length > 0) expect(isInNameOrder(listed)).toBe(listCalls() !== undefined);
    }),
    { numRuns: 60 },
  );
});

test('so it does where most names are not ASCII, or are long and full of numbers', async () => {
  const names = Array.from({ length: 300 }, (_, index) => [
    `é${index}`,
    `${'1a'.repeat(125)}${index}`,
  ]).flat();
  await expectSorted(createSandbox(Object.fromEntries(names.map((name) => [name, '']))).root);
});

test('it fails as list does', async () => {
  const box = createSandbox({ file: '' });
  await expect(disk.listByName(box.path('file'))).rejects.toMatchObject({
    code: 'ENOTDIR',
    path: box.path('file'),
  });
  await expect(disk.listByName(box.path('none'))).rejects.toMatchObject({ code: 'ENOENT' });
});
