import { posix } from 'node:path';
import { Failure, refusal } from '../../base/errors/failure.ts';
import { type Content, contentOf } from '../../base/files/content.ts';
import type { Entry, EntryKind, Stat } from '../../base/files/entry.ts';
import { encodeName } from '../../base/text/names.ts';
import { formatNumber } from '../../base/text/quantities.ts';
import type { Device, Place, WriteOptions } from '../device.ts';
import { locationOf } from '../place.ts';
import { refuseChanges } from '../read-only.ts';
import type { Workspace } from '../workspace.ts';
import { createArchiveWriter, type Packer } from './archive-writer.ts';
import { MAX_DEPTH, MAX_ENTRIES } from './tree.ts';

/** Linux's own limit, less the final NUL. No tool could extract a longer path. */
const MAX_PATH_BYTES = 4095;
const USUAL_MODES = { file: 0o644, folder: 0o755, link: 0o777, other: 0 };
const WRITTEN_ONCE =
  'A new archive is written once, so an entry cannot be replaced or changed. Give it another name.';

/** The device that makes an archive. Its file appears at `flush`; closed before that, it leaves nothing. */
export async function createNewArchive(file: Place, workspace: Workspace, packer: Packer): Promise<Device> {
  const handle = locationOf(file);
  if (!file.device.can.write) {
    throw new Failure('EROFS', handle, `This ${file.device.label} is read-only. Make the archive elsewhere.`);
  }
  await file.device.stat(posix.dirname(file.path), { follow: true });
  const writer = createArchiveWriter(file, packer);
  const stats = new Map<string, Stat>([['/', { kind: 'folder', size: 0, mtimeMs: Date.now() }]]);
  const listings = new Map<string, Entry[]>([['/', []]]);
  let turn: Promise<unknown> = Promise.resolve();

  function inTurn(work: () => Promise<void>): Promise<void> {
    const done = turn.then(work);
    turn = done.catch(() => {});
    return done;
  }

  function checkEntry(path: string, kind: EntryKind): void {
    const refuse = (why: string) => refusal(`${why} Leave it out.`, handle + path);
    if (kind === 'other') throw refuse('Purser does not pack pipes, sockets or devices.');
    if (encodeName(path).length > MAX_PATH_BYTES)
      throw refuse(`Its path is over ${formatNumber(MAX_PATH_BYTES)} bytes long.`);
    if (path.split('/').length - 1 > MAX_DEPTH) throw refuse(`It lies over ${MAX_DEPTH} folders deep.`);
  }

  function listingOf(folder: string): Entry[] {
    const listing = listings.get(folder);
    if (!listing) throw new Failure(stats.has(folder) ? 'ENOTDIR' : 'ENOENT', handle + folder);
    return listing;
  }

  function add(path: string, kind: EntryKind, content: Content, options: WriteOptions, linkTarget?: string) {
    return inTurn(async () => {
      options.signal?.throwIfAborted();
      checkEntry(path, kind);
      const listing = listingOf(posix.dirname(path));
      if (stats.has(path)) throw new Failure('EEXIST', handle + path, options.overwrite ? WRITTEN_ONCE : '');
      const { mode = USUAL_MODES[kind], mtimeMs = Date.now(), uid, gid } = options.attributes ?? {};
      const stat = { kind, size: options.size ?? Infinity, mode, mtimeMs, uid, gid, linkTarget };
      await writer.add({ name: path.slice(1) + (kind === 'folder' ? '/' : ''), stat }, content, (size) => {
        stats.set(path, { ...stat, size });
        listing.push({ name: posix.basename(path), kind });
        if (kind === 'folder') listings.set(path, []);
      });
    });
  }

  return {
    label: packer.label,
    handle,
    container: file,
    can: { write: true, change: false, seek: false },
    ...refuseChanges((path) => handle + path, WRITTEN_ONCE),
    list: async (folder) => [...listingOf(folder)],
    async stat(path) {
      const stat = stats.get(path);
      if (!stat) throw new Failure('ENOENT', handle + path);
      return stat;
    },
    read(path) {
      throw refusal('The archive is still being made. Wait until it is finished.', handle + path);
    },
    write: (path, content, options = {}) => add(path, 'file', content, options),
    makeFolder: (path, attributes) => add(path, 'folder', contentOf(), { attributes }),
    makeLink: (path, target, options = {}) => add(path, 'link', contentOf(), options, target),
    flush: () =>
      inTurn(async () => {
        await writer.finish();
        workspace.changes.announce({ title: `Pack ${handle}` }, [{ kind: 'written', place: file }]);
      }),
    close: writer.abandon,
    oneShot: {
      abandon: writer.abandon,
      check(items) {
        if (items.length > MAX_ENTRIES) {
          throw refusal(
            `An archive takes ${formatNumber(MAX_ENTRIES)} entries at most. Make several.`,
            handle,
          );
        }
        for (const { path, stat } of items) checkEntry(path, stat.kind);
      },
    },
  };
}
