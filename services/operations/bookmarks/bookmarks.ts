import * as v from 'valibot';
import { Failure, unlessMissing } from '../../base/errors/failure.ts';
import { collect, contentOf } from '../../base/files/content.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import { savePrivateFile } from '../../devices/save-file.ts';
import { stateFolder } from '../../system/config/folders.ts';

const FORMAT_VERSION = 1;
const schema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ version: v.number(), locations: v.array(v.string()) }),
);
const bookmarksFile = () => `${stateFolder()}/bookmarks.json`;

export async function readBookmarks(): Promise<readonly string[]> {
  const file = bookmarksFile();
  const bytes = await unlessMissing(collect(createDisk().read(file)));
  if (!bytes) return [];
  const stored = v.safeParse(schema, new TextDecoder().decode(bytes));
  if (!stored.success)
    throw new Failure('FORMAT', file, 'This is not a list of bookmarks. Mend or remove the file.');
  const { version, locations } = stored.output;
  if (version > FORMAT_VERSION)
    throw new Failure('FORMAT', file, `Format version ${version} needs a newer Purser.`);
  return locations;
}

/** Starts from the file as it is now, since another Purser may have changed it. */
export async function changeBookmarks(change: (locations: readonly string[]) => readonly string[]) {
  const locations = [...new Set(change(await readBookmarks()))];
  const text = `${JSON.stringify({ version: FORMAT_VERSION, locations }, null, 2)}\n`;
  await savePrivateFile({ device: createDisk(), path: bookmarksFile() }, contentOf(text));
  return locations;
}
