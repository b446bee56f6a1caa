import { stateFolder } from '../../system/config/folders.ts';
import { listOwnedFiles } from '../../system/processes/owned-files.ts';

export const journalFolder = () => `${stateFolder()}/wipes`;

/** The journals that no running process is working on. */
export async function abandonedJournals(): Promise<string[]> {
  const files = await listOwnedFiles(journalFolder());
  return files.filter(({ ownerPid }) => ownerPid === undefined).map(({ path }) => path);
}
