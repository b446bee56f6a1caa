import { posix } from 'node:path';
import type { Place } from '../../devices/device.ts';
import { listOpenFiles, type OpenFile, type OpenFilesOptions } from '../../system/processes/open-files.ts';
import type { ChosenEntry } from '../wipe/chosen.ts';

interface KnownEntry {
  readonly place: Place;
  readonly entry: ChosenEntry;
}

/** Those of the files that another process of this machine holds. A mapped one counts as written. */
export async function findHeld<File extends KnownEntry>(
  files: readonly File[],
  options: Pick<OpenFilesOptions, 'signal' | 'withMapped'>,
) {
  const held = new Map<File, 'written' | 'read'>();
  const local = files.filter(({ place }) => place.device.handle === '');
  if (local.length === 0) return held;
  // A process in a container, or behind a bind mount, has another path to the file, but the same name.
  const names = new Set(local.map(({ entry }) => entry.name));
  const wanted = (path: string, isDeleted: boolean) => !isDeleted && names.has(posix.basename(path));
  const byPath = new Map(local.map((file) => [file.place.path, file]));
  const byIdentity = new Map(local.map((file) => [file.entry.identity, file]));

  function note(open: OpenFile, how: 'written' | 'read'): void {
    const file = byIdentity.get(open.identity) ?? byPath.get(open.path);
    if (file && open.pid !== process.pid && held.get(file) !== 'written') held.set(file, how);
  }
  for (const open of await listOpenFiles({ ...options, wanted }))
    note(open, open.descriptor === null ? 'written' : 'read');
  if (held.size > 0)
    for (const open of await listOpenFiles({ signal: options.signal, wanted, onlyWritten: true }))
      note(open, 'written');
  return held;
}
