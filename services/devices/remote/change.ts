// Changes to entries that exist on a server. A call with `isRepeat` allows for having been done already.
import { posix } from 'node:path';
import { codeOf, Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { joinPath, temporaryName } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { isRespelling } from '../same-place.ts';
import { explainFailure, ifAnswered, statOn } from './inspect.ts';
import type { Connection } from './link.ts';
import { UNEXPLAINED } from './session.ts';
import type { Sftp } from './sftp.ts';

const SYNCS_IN_FLIGHT = 256;

interface RenameOptions {
  readonly overwrite?: boolean;
  readonly isRepeat: boolean;
  /** The caller has just seen that nothing has the new name. */
  readonly isFree?: boolean;
}

export async function renameOn(sftp: Sftp, from: string, to: string, options: RenameOptions): Promise<void> {
  const { overwrite, isRepeat, isFree } = options;
  const exists = async (path: string) => (await unlessMissing(sftp.stat(path))) !== undefined;
  if (isRepeat && !(await exists(from)) && (await exists(to))) return;
  try {
    if (overwrite) return await replace(sftp, from, to);
    if (isFree || !(await exists(to))) return await sftp.rename(from, to);
    const namesIn = async (folder: string) => (await sftp.list(folder, 4)).map(({ name }) => name);
    if (!(await isRespelling(from, to, namesIn))) throw new Failure('EEXIST');
    await renameByDetour(sftp, from, to);
  } catch (error) {
    const explained = await explainFailure(sftp, to, error, { mayExist: overwrite });
    // SFTP has no word for a rename that would leave its mount, and that is the likeliest cause left.
    const mayCross = codeOf(explained) === UNEXPLAINED && posix.dirname(from) !== posix.dirname(to);
    throw mayCross ? new Failure('EXDEV') : explained;
  }
}

/** Sets `path` aside for `work`, and puts it back if that fails. */
async function withSetAside(
  sftp: Sftp,
  path: string,
  work: (aside: string) => Promise<void>,
): Promise<string> {
  const aside = joinPath(posix.dirname(path), `${temporaryName()}.renaming`);
  await sftp.rename(path, aside);
  await work(aside).catch(async (error) => {
    await sftp.rename(aside, path);
    throw error;
  });
  return aside;
}

const renameByDetour = (sftp: Sftp, from: string, to: string) =>
  withSetAside(sftp, from, (aside) => sftp.rename(aside, to));

async function replace(sftp: Sftp, from: string, to: string): Promise<void> {
  if (sftp.offers('posix-rename')) return sftp.replace(from, to);
  const [source, existing] = await Promise.all([sftp.stat(from), unlessMissing(sftp.stat(to))]);
  if (!existing) return sftp.rename(from, to);
  // Setting aside would get past what a true rename refuses.
  if (existing.kind === 'folder') throw new Failure('EISDIR');
  if (source.kind === 'folder') throw new Failure('ENOTDIR');
  await sftp.remove(await withSetAside(sftp, to, () => sftp.rename(from, to)));
}

export async function makeFolderOn(sftp: Sftp, path: string, attributes: Attributes, isRepeat: boolean) {
  await sftp.makeFolder(path, attributes.mode).catch(async (error) => {
    if (isRepeat && (await unlessMissing(sftp.stat(path)))?.kind === 'folder') return;
    throw await explainFailure(sftp, path, error);
  });
  // No umask takes anything from a private folder.
  const isComplete =
    (attributes.mode ?? 0o700) === 0o700 && (attributes.mtimeMs ?? attributes.uid) === undefined;
  if (!isComplete) await ifAnswered(setAttributesOn(sftp, path, attributes));
}

export async function setAttributesOn(sftp: Sftp, path: string, { uid, gid, mode, ...times }: Attributes) {
  const isLink = (await sftp.stat(path)).kind === 'link';
  if (isLink && !sftp.offers('lsetstat')) throw refusal('This server cannot change a symlink itself.');
  try {
    // First, since a new owner clears the set-ID bits.
    if ((uid ?? gid) !== undefined) await sftp.set(path, { uid, gid });
    if (isLink) await sftp.set(path, times);
    else await sftp.setFollowing(path, { mode, ...times });
  } catch (error) {
    throw codeOf(error) === 'EACCES' ? new Failure('EPERM') : error;
  }
}

export async function truncateOn(connection: Connection, path: string, identity: string | undefined) {
  const stat = await statOn(connection, path, true);
  if (stat.kind !== 'file' || stat.identity !== identity)
    throw refusal('Another file has taken its place, so nothing was emptied. Look again.');
  await connection.sftp.setFollowing(path, { size: 0 });
}

/** One file, link or empty folder, without overwriting. */
export async function removeOn(sftp: Sftp, path: string, isFolder: boolean): Promise<void> {
  await (isFolder ? sftp.removeFolder(path) : sftp.remove(path)).catch(async (error) => {
    const holdsMore =
      isFolder && codeOf(error) === UNEXPLAINED && (await ifAnswered(sftp.list(path, 2)))?.length;
    throw holdsMore ? new Failure('ENOTEMPTY') : await explainFailure(sftp, path, error, { mayExist: true });
  });
}

/** The files, and the folders that hold them. */
export async function flushOn(sftp: Sftp, paths: readonly string[]): Promise<void> {
  if (!sftp.offers('fsync')) return;
  const holders = new Set(paths.map((path) => posix.dirname(path)));
  await mapLimited([...new Set([...paths, ...holders])], SYNCS_IN_FLIGHT, async (path) => {
    const kind = (await unlessMissing(sftp.stat(path, holders.has(path))))?.kind;
    if (kind !== 'file' && kind !== 'folder') return;
    const syncing = sftp.open(path, 'read').then(async (handle) => {
      await Promise.all([sftp.sync(handle), sftp.close(handle)]);
    });
    // Some servers cannot open a folder as a file, and some file systems cannot sync one.
    const isOfNoUse = (error: unknown) =>
      kind === 'folder' && ['ENAMETOOLONG', 'ENOTSUP'].includes(codeOf(error) ?? '');
    await syncing.catch((error) => (isOfNoUse(error) ? undefined : Promise.reject(error)));
  });
}
