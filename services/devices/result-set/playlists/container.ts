import { formatCount } from '../../../base/text/quantities.ts';
import type { ContainerModule } from '../../containers.ts';
import type { Place } from '../../device.ts';
import { locationOf } from '../../place.ts';
import type { Workspace } from '../../workspace.ts';
import type { NewReference } from '../reference.ts';
import { buildResultSet, type ResultSet } from '../result-set.ts';
import type { Located } from './locate.ts';
import { readPlaylist } from './read.ts';
import { stampOf } from './save-set.ts';

/** `encoding` is for text that is not UTF-8. Without it, the files decide. */
export async function open(
  file: Place,
  workspace: Workspace,
  encoding = workspace.encoding,
): Promise<ResultSet> {
  const set = buildResultSet(workspace, '');
  try {
    const stamp = await stampOf(file);
    const relative: boolean[] = [];
    let guesses = 0;
    const take = ({ entries, isRelative }: Located) => {
      set.references.gather(entries);
      relative.push(...isRelative);
      for (const { guessed } of entries) if (guessed) guesses++;
    };
    const { whyNotRewritten, legacySample, ...heading } = await readPlaylist(workspace, file, take, encoding);
    // Each entry is written back as it came. New ones are relative where any of the old ones is.
    const hasRelative = relative.includes(true);
    const isRelative = (entry: NewReference) =>
      ('id' in entry ? relative[Number(entry.id) - 1] : undefined) ?? hasRelative;
    const revision = set.references.revision();
    set.bind({ file, stamp, revision, whyNotRewritten, legacySample, style: { ...heading, isRelative } });
    if (guesses > 0)
      workspace.warn(
        `${locationOf(file)}: Found ${formatCount(guesses, 'file')} by a guess. Relink the list to make it exact.`,
      );
    return set;
  } catch (error) {
    await set.close();
    throw error;
  }
}

export const create: ContainerModule['create'] = async (file, workspace) => {
  const set = buildResultSet(workspace, '');
  set.bind({ file, style: {} });
  return set;
};
