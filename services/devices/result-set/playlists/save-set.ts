import { refusal, unlessMissing } from '../../../base/errors/failure.ts';
import type { Place } from '../../device.ts';
import { locationOf } from '../../place.ts';
import type { Workspace } from '../../workspace.ts';
import { withKnownTags } from '../known-tags.ts';
import type { Binding, ResultSet } from '../result-set.ts';
import { type SaveOptions, savePlaylist } from './save.ts';

/** Changes when another program writes the file. Undefined while there is none. */
export async function stampOf({ device, path }: Place): Promise<string | undefined> {
  const stat = await unlessMissing(device.stat(path, { follow: true }));
  return stat && `${stat.size} ${stat.mtimeMs}`;
}

/** Saves a set, and makes `file` the one that it goes by and is saved to from now on. */
export async function saveSet(
  workspace: Workspace,
  set: ResultSet,
  file: Place,
  options: SaveOptions,
): Promise<void> {
  const other = workspace.find(locationOf(file));
  if (other === set && set.binding?.whyNotRewritten)
    throw refusal(set.binding.whyNotRewritten, locationOf(file));
  if (other !== set && other?.references?.unsaved) {
    throw refusal(
      'This playlist is open, with changes of its own. Save or close it first.',
      locationOf(file),
    );
  }
  const style = { title: set.binding?.style.title, extras: set.binding?.style.extras, ...options };
  const revision = set.references.revision();
  await savePlaylist(workspace, await withKnownTags(set), file, style);
  if (other && other !== set) await workspace.close(other);
  const { title, extras, scheme, isRelative } = style;
  set.bind({ file, revision, stamp: await stampOf(file), style: { title, extras, scheme, isRelative } });
}

/** Writes a set back to its own file, unless another program has changed that since. */
export async function saveAgain(
  workspace: Workspace,
  set: ResultSet,
  { file, stamp, style }: Binding,
): Promise<void> {
  const now = await stampOf(file);
  if (now !== undefined && now !== stamp) {
    throw refusal(
      'Another program has changed this playlist. Open it again, or save under another name.',
      locationOf(file),
    );
  }
  // An entry from another device must not make a restricted playlist unsavable.
  const isRelative = style.isRelative ?? (() => style.scheme === 'restricted');
  await saveSet(workspace, set, file, { isRelative, overwrite: now !== undefined });
}
