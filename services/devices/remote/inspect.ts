// Listing and examining what lies on a server.
import { posix } from 'node:path';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import {
  type FolderContent,
  type FolderReader,
  type ReaderOptions,
  unreadableFolder,
  type WalkedEntry,
} from '../folder-reader.ts';
import type { Connection, Link } from './link.ts';
import { isDropped, UNEXPLAINED } from './session.ts';
import type { Sftp } from './sftp.ts';
import { findListings } from './shell-facts.ts';

/** Enough for 1,500 names in one round trip, and for 300 where many folders are read at once. */
const LISTS_AHEAD = { alone: 16, inWalk: 4 };
const CALLS_IN_FLIGHT = 256;
const FOLDERS_AHEAD = 2000;
const MOST_FOLDERS_HELD = 10_000;
const NEARLY_FULL_BYTES = 1024 * 1024;
const POLL_MS = 2000;

/** For a call whose failure changes nothing, unless the link has dropped. */
export function ifAnswered<T>(asking: Promise<T>): Promise<T | undefined> {
  return asking.catch((error) => {
    if (isDropped(error) || codeOf(error) === 'EPROTO') throw error;
    return undefined;
  });
}

/** SFTP has one word for nearly every failure. This finds out why nothing could be made at `path`. */
export async function explainFailure(sftp: Sftp, path: string, error: unknown, { mayExist = false } = {}) {
  if (codeOf(error) !== UNEXPLAINED) return error;
  const [existing, space] = await Promise.all([
    ifAnswered(sftp.stat(path)),
    ifAnswered(sftp.space(posix.dirname(path))),
  ]);
  if (existing && !mayExist) return new Failure('EEXIST');
  if (space?.isReadOnly) return new Failure('EROFS');
  const isFull = space && (space.free < NEARLY_FULL_BYTES || (space.totalInodes && !space.freeInodes));
  return isFull ? new Failure('ENOSPC') : error;
}

/** Adds where a link points, and which file system a folder is on. */
async function completed(sftp: Sftp, path: string, stat: Stat): Promise<Stat> {
  if (stat.kind === 'link') return { ...stat, linkTarget: await sftp.readLink(path) };
  return stat.kind === 'folder'
    ? { ...stat, fileSystem: (await ifAnswered(sftp.space(path)))?.fileSystem }
    : stat;
}

export async function statOn({ sftp, findFacts }: Connection, path: string, follow = false): Promise<Stat> {
  const [stat, facts] = await Promise.all([sftp.stat(path, follow), findFacts?.(path, follow)]);
  if (facts?.kind === stat.kind) return facts;
  return findFacts && stat.kind === 'folder' ? stat : completed(sftp, path, stat);
}

export async function listOn(sftp: Sftp, folder: string, signal?: AbortSignal, ahead = LISTS_AHEAD.alone) {
  const listed = await sftp.list(folder, ahead, signal).catch(async (error) => {
    const other = codeOf(error) === 'ENOENT' && (await ifAnswered(sftp.stat(folder, true)));
    throw other && other.kind !== 'folder' ? new Failure('ENOTDIR') : error;
  });
  return mapLimited(listed, CALLS_IN_FLIGHT, async ({ name, stat }) => {
    const path = joinPath(folder, name);
    // Some servers list names without their facts.
    const known = stat.mode === undefined ? ((await ifAnswered(sftp.stat(path))) ?? stat) : stat;
    const isComplete = known.kind === 'file' || (known.kind === 'folder' && ahead === LISTS_AHEAD.alone);
    return {
      name,
      kind: known.kind,
      stat: (isComplete ? known : await ifAnswered(completed(sftp, path, known))) ?? known,
    };
  });
}

/** With a shell, one `find` reads many folders, and more that the walk is likely to ask for next. */
export function createServerReader(
  link: Link,
  roots: readonly string[],
  options: ReaderOptions,
  hasShell: boolean,
): FolderReader {
  const { wants, maxDepth = 4096 } = options;
  const closing = new AbortController();
  const { signal } = closing;
  const found = new Map<string, readonly WalkedEntry[]>();
  const isRoot = new Set(roots);

  async function readBySftp(connection: Connection, folder: string): Promise<readonly WalkedEntry[]> {
    const entries = await listOn(connection.sftp, folder, signal, LISTS_AHEAD.inWalk);
    if (!connection.findFacts) return entries;
    return mapLimited(entries, CALLS_IN_FLIGHT, async (entry) => {
      const stat = await ifAnswered(statOn(connection, joinPath(folder, entry.name)));
      return stat ? { ...entry, kind: stat.kind, stat } : entry;
    });
  }

  async function findMissing({ shells }: Connection, folders: readonly string[]): Promise<void> {
    const missing = folders.filter((folder) => !found.has(folder));
    if (!shells || missing.length === 0) return;
    // What the walk prunes is never taken from `found`.
    const ahead = found.size < MOST_FOLDERS_HELD ? FOLDERS_AHEAD : 0;
    const levels = maxDepth - (missing.every((folder) => isRoot.has(folder)) ? 1 : 2);
    for (const [folder, entries] of (await ifAnswered(
      findListings(shells, missing, { ahead, levels, signal }),
    )) ?? [])
      found.set(folder, entries);
  }

  async function readOne(folder: string): Promise<FolderContent> {
    const all = found.get(folder) ?? (await link.use((connection) => readBySftp(connection, folder), signal));
    found.delete(folder);
    const entries = wants ? all.filter((entry) => entry.kind === 'folder' || wants(entry)) : all;
    return { entries, unwanted: all.length - entries.length, errors: [] };
  }

  return {
    ...(hasShell ? { foldersPerRead: 1000, readsAtOnce: 1 } : { foldersPerRead: 1, readsAtOnce: 128 }),
    async read(folders) {
      await link.use((connection) => findMissing(connection, folders), signal);
      return mapLimited(folders, 128, (folder) => readOne(folder).catch(unreadableFolder));
    },
    close: () => closing.abort(),
  };
}

/** Lists the folder now and then, more seldom the longer that takes. After a dropped link, that connects again. */
export function pollFolder(link: Link, folder: string, onChange: () => void): () => void {
  let timer: NodeJS.Timeout | undefined = setTimeout(poll, POLL_MS).unref();
  let last: string | undefined;
  async function poll(): Promise<void> {
    const startMs = performance.now();
    if (!link.hasGivenUp()) {
      const seen = await link
        .use(({ sftp }) => sftp.list(folder, LISTS_AHEAD.inWalk))
        .then(
          (entries) =>
            entries.map(({ name, stat }) => [name, stat.size, stat.mtimeMs, stat.mode, stat.uid]).join('/'),
          String,
        );
      if (timer && seen !== last) onChange();
      last = seen;
    }
    timer &&= setTimeout(poll, Math.max(POLL_MS, 5 * (performance.now() - startMs))).unref();
  }
  return () => {
    clearTimeout(timer);
    timer = undefined;
  };
}
