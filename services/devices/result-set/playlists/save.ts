import { codeOf, Failure, refusal, unlessMissing } from '../../../base/errors/failure.ts';
import type { Place } from '../../device.ts';
import { locationOf, nameOf } from '../../place.ts';
import { READ_ONLY_REASON } from '../../read-only.ts';
import type { Workspace } from '../../workspace.ts';
import { isRemote, type NewReference } from '../reference.ts';
import { formatOf, type Heading, type Scheme } from './playlist.ts';
import { fullUrl, homeOf, relativeUrls } from './urls.ts';
import { writeM3u, writePls } from './write-m3u.ts';
import { writeXspf } from './write-xspf.ts';

export interface SaveOptions extends Heading {
  /** `full` by default. */
  readonly scheme?: Scheme;
  /** In place of a scheme: which of the entries on the playlist's own device are written as relative. */
  readonly isRelative?: (entry: NewReference) => boolean;
  /** Without it, an existing file fails with `EEXIST`. */
  readonly overwrite?: boolean;
  /** For a new file. One that is replaced keeps its own. */
  readonly mode?: number;
  readonly signal?: AbortSignal;
}

const WRITERS = { xspf: writeXspf, m3u: writeM3u, pls: writePls };

/** Writes a playlist, in the format that the file's name says, atomically and durably. */
export async function savePlaylist(
  workspace: Workspace,
  entries: readonly NewReference[],
  file: Place,
  options: SaveOptions = {},
): Promise<void> {
  const { device } = file;
  const { scheme, overwrite, signal, isRelative = () => scheme === 'restricted' } = options;
  checkPlaylistFile(workspace, file);
  const obstacle = scheme === 'restricted' && whyNotRestricted(entries, file);
  if (obstacle) throw refusal(`${obstacle} Use the full scheme.`, locationOf(file));
  const relativeUrl = relativeUrls(await homeOf(file));
  const urlOf = (entry: NewReference) =>
    isOnDeviceOf(file, entry) && isRelative(entry) ? relativeUrl(entry) : fullUrl(entry);

  const old = await unlessMissing(device.stat(file.path, { follow: true }));
  if (old && old.kind !== 'file')
    throw new Failure(old.kind === 'folder' ? 'EISDIR' : 'EEXIST', locationOf(file));
  // A playlist that is a symlink stays one.
  const path = (old && overwrite && (await device.realPath?.(file.path))) || file.path;
  const owner = process.getuid?.() === 0 ? { uid: old?.uid, gid: old?.gid } : {};
  const attributes = { mode: old?.mode ?? options.mode, ...owner };
  const content = WRITERS[formatOf(file.path)](entries, { ...options, urlOf });
  try {
    await device.write(path, content, { overwrite, attributes, signal });
    await device.flush([path]);
  } catch (error) {
    const code = error instanceof Failure ? undefined : codeOf(error);
    throw code ? new Failure(code, locationOf(file)) : error;
  }
  workspace.changes.announce({ title: `Save ${nameOf(file)}` }, [{ kind: 'written', place: file }]);
}

/** Throws if no playlist can be saved under this name, so that long work need not be done first. */
export function checkPlaylistFile(workspace: Workspace, file: Place): void {
  formatOf(locationOf(file));
  if (workspace.readOnly) throw new Failure('EROFS', locationOf(file), READ_ONLY_REASON);
}

const isOnDeviceOf = (file: Place, entry: NewReference) =>
  entry.handle === file.device.handle && !isRemote(entry);

/** The reason, where the restricted scheme is not possible. */
export function whyNotRestricted(entries: readonly NewReference[], file: Place): string | undefined {
  const stray = entries.find((entry) => entry.path !== '' && !isOnDeviceOf(file, entry));
  if (!stray) return undefined;
  const where = isRemote(stray) ? 'a remote track' : `on another device (${stray.handle || 'the disk'})`;
  return `A restricted playlist lies on one device with all its entries, but "${stray.name}" is ${where}.`;
}

export { exposureWarning } from './exposure.ts';
