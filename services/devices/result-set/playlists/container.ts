import type { ContainerModule } from '../../containers.ts';
import type { NewReference } from '../reference.ts';
import { buildResultSet } from '../result-set.ts';
import { readPlaylist } from './read.ts';
import { stampOf } from './save-set.ts';

export const open: ContainerModule['open'] = async (file, workspace) => {
  const set = buildResultSet(workspace, '');
  try {
    const stamp = await stampOf(file);
    const relative: boolean[] = [];
    const heading = await readPlaylist(workspace, file, (entries, isRelative) => {
      set.references.gather(entries);
      relative.push(...isRelative);
    });
    // Each entry is written back as it came. New ones are relative where any of the old ones is.
    const hasRelative = relative.includes(true);
    const isRelative = (entry: NewReference) =>
      ('id' in entry ? relative[Number(entry.id) - 1] : undefined) ?? hasRelative;
    set.bind({ file, stamp, revision: set.references.revision(), style: { ...heading, isRelative } });
    return set;
  } catch (error) {
    await set.close();
    throw error;
  }
};

export const create: ContainerModule['create'] = async (file, workspace) => {
  const set = buildResultSet(workspace, '');
  set.bind({ file, style: {} });
  return set;
};
