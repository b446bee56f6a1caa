import { codeOf, Failure, refusal } from '../../../base/errors/failure.ts';
import { hasRawBytes } from '../../../base/text/names.ts';
import { formatCount } from '../../../base/text/quantities.ts';
import type { Place } from '../../device.ts';
import { locationOf, nameOf } from '../../place.ts';
import { READ_ONLY_REASON } from '../../read-only.ts';
import { isAddress } from '../../remote/address.ts';
import { type SaveFileOptions, saveFile } from '../../save-file.ts';
import type { Workspace } from '../../workspace.ts';
import { isRemote, type NewReference } from '../reference.ts';
import { formatOf, type Heading, type Scheme } from './formats.ts';
import { fullUrl, playlistFolderOf, relativeUrls } from './urls.ts';
import { writeM3u, writePls } from './write-m3u.ts';
import { writeXspf } from './write-xspf.ts';

export interface SaveOptions extends Heading, SaveFileOptions {
  /** `full` by default. */
  readonly scheme?: Scheme;
  /** In place of a scheme: which of the entries on the playlist's own device are written as relative. */
  readonly isRelative?: (entry: NewReference) => boolean;
}

const WRITERS = { xspf: writeXspf, m3u: writeM3u, pls: writePls };

/** Writes a playlist, in the format that the file's name says, atomically and durably. Warns of what it cannot hold. */
export async function savePlaylist(
  workspace: Workspace,
  entries: readonly NewReference[],
  file: Place,
  options: SaveOptions = {},
): Promise<void> {
  const { scheme, isRelative = () => scheme === 'restricted' } = options;
  checkPlaylistFile(workspace, file);
  const obstacle = scheme === 'restricted' && whyNotRestricted(entries, file);
  if (obstacle) throw refusal(`${obstacle} Use the full scheme.`, locationOf(file));
  const folder = await playlistFolderOf(file);
  const relativeUrl = relativeUrls(folder);
  const urlOf = (entry: NewReference) =>
    isOnDeviceOf(file, entry) && isRelative(entry) ? relativeUrl(entry) : fullUrl(entry);

  const asListedOf = ({ asListed, handle, path }: NewReference) => {
    const holds = asListed?.folder === folder.handle + folder.path && asListed.target === handle + path;
    // A scheme asks for each location to be spelled anew, which one that was not understood cannot be.
    return holds && (scheme === undefined || hasRawBytes(asListed.line ?? '')) ? asListed : undefined;
  };
  const isOnServer = isAddress(folder.handle);
  const content = WRITERS[formatOf(file.path)](entries, { ...options, urlOf, asListedOf, isOnServer });
  try {
    await saveFile(file, content, options);
  } catch (error) {
    const code = error instanceof Failure ? undefined : codeOf(error);
    throw code ? new Failure(code, locationOf(file)) : error;
  }
  const omission = omissionIn(entries, file);
  if (omission) workspace.warn(`${locationOf(file)}: ${omission}`);
  workspace.changes.announce({ title: `Save ${nameOf(file)}` }, [{ kind: 'written', place: file }]);
}

/** Says so where the file's format leaves entries out. */
export function omissionIn(entries: readonly NewReference[], file: Place): string | undefined {
  const count = formatOf(file.path) === 'xspf' ? 0 : entries.filter(({ path }) => path === '').length;
  return count > 0
    ? `Left out ${formatCount(count, 'track')} without a location, which only XSPF can hold.`
    : undefined;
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
