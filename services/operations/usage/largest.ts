import { joinPath } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { type Folder, foldersFrom } from './folder.ts';
import type { Measure } from './reading.ts';
import type { Usage } from './usage.ts';

export interface LargeFile extends Place {
  readonly size: number;
  readonly allocated: number;
}

/**
 * The largest regular files under a scanned folder, largest first, each under one of its names.
 * Folders are read again only while their largest file can still make the list.
 */
export async function largestFiles(
  usage: Usage,
  top: Folder,
  { count, measure }: { readonly count: number; readonly measure: Measure },
  { checkpoint }: Pick<JobControl, 'checkpoint'>,
): Promise<LargeFile[]> {
  const promising = [...foldersFrom(top)].filter(({ largest }) => largest > 0);
  const seen = new Set<string>();
  let best: LargeFile[] = [];
  for (const folder of promising.sort((one, other) => other.largest - one.largest)) {
    const toBeat = best[count - 1]?.[measure] ?? 0;
    if (folder.largest <= toBeat) break;
    await checkpoint();
    for (const file of (await usage.list(folder.key)).listed ?? []) {
      if (file.kind !== 'file' || file[measure] <= toBeat || seen.has(file.identity)) continue;
      if (file.identity) seen.add(file.identity);
      const { size, allocated } = file;
      best.push({ ...usage.placeOf(joinPath(folder.key, file.name)), size, allocated });
    }
    best = best.sort((one, other) => other[measure] - one[measure]).slice(0, count);
  }
  return best;
}
