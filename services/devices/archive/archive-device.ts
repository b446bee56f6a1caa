import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Device, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { refuseChanges } from '../read-only.ts';
import type { Workspace } from '../workspace.ts';
import { type Catalog, createCatalogCache, type LoadContext } from './catalog.ts';
import type { LegacyNames } from './legacy-names.ts';
import { createNameDecoder, ENCODING_VARIABLE, guessNameDecoder, loadDecoder } from './name-decoder.ts';
import { childrenOf, kindOf, lookUp, type TreeNode } from './tree.ts';

export interface Format<C extends Catalog> {
  readonly label: string;
  readonly canSeek: boolean;
  load(context: LoadContext): Promise<C>;
}

export interface OpenedArchive<C extends Catalog> {
  readonly device: Device;
  readonly legacyNames: LegacyNames;
  /** Loaded on first use, and again when the container has changed. */
  catalog(signal?: AbortSignal): Promise<C>;
  isLoaded(): boolean;
  loadContext(signal?: AbortSignal): Promise<LoadContext>;
  statOf(node: TreeNode): Stat | Promise<Stat>;
}

const READ_ONLY =
  'Existing archives and messages are read-only. Copy files out, or pack them into a new archive.';

/** The read-only device over a container's entries. Opening reads none of them. */
export async function openArchive<C extends Catalog>(
  file: Place,
  workspace: Workspace,
  format: Format<C>,
): Promise<OpenedArchive<C>> {
  const handle = locationOf(file);
  const statContainer = () => file.device.stat(file.path, { follow: true });
  const warned = new Set<string>();
  const cache = createCatalogCache(async (signal) => format.load(await loadContext(signal)));
  let container = await statContainer();
  let encoding = process.env[ENCODING_VARIABLE] || undefined;

  function warn(message: string): void {
    if (!warned.has(message)) workspace.warn(`${handle}: ${message}`);
    warned.add(message);
  }

  // Offsets into a file that was since replaced would give wrong bytes, and tar has no checksum to tell.
  async function noticeChange(): Promise<void> {
    const now = await statContainer();
    const { size, mtimeMs, identity } = container;
    container = now;
    if (now.size !== size || now.mtimeMs !== mtimeMs || now.identity !== identity) await cache.forget();
  }

  async function loadContext(signal?: AbortSignal): Promise<LoadContext> {
    const decode = await createNameDecoder(encoding, warn);
    const decoderFor = async (names: readonly Buffer[]) =>
      encoding ? decode : guessNameDecoder(names, warn);
    return { file, location: handle, container: await statContainer(), decode, decoderFor, signal, warn };
  }

  async function catalog(signal?: AbortSignal): Promise<C> {
    await noticeChange();
    return cache.get(signal);
  }

  const find = ({ root }: C, path: string, follow = true) => lookUp(root, path, follow, handle + path);
  const statOf = (node: TreeNode): Stat | Promise<Stat> =>
    node.member?.stat() ?? { kind: 'folder', size: 0, mtimeMs: container.mtimeMs };

  const device: Device = {
    label: format.label,
    handle,
    container: file,
    can: { write: false, change: false, seek: format.canSeek },
    ...refuseChanges((path) => handle + path, READ_ONLY),

    async list(folder, signal) {
      const { node } = await find(await catalog(signal), folder);
      if (kindOf(node) !== 'folder') throw new Failure('ENOTDIR', handle + folder);
      return Array.from(await childrenOf(node), ([name, child]) => ({ name, kind: kindOf(child) }));
    },

    async stat(path, { follow = false } = {}) {
      if (path === '/' && !cache.loaded) return statOf({});
      return statOf((await find(await cache.get(), path, follow)).node);
    },

    async *read(path, options = {}) {
      const { node } = await find(await catalog(options.signal), path);
      if (kindOf(node) === 'folder') throw new Failure('EISDIR', handle + path);
      if (!node.member?.read) throw refusal('This is a pipe or device, which has no content.', handle + path);
      yield* node.member.read(options, handle + path);
    },

    realPath: async (path) => (path === '/' ? path : (await find(await cache.get(), path)).path),
    flush: async () => {},
    close: cache.forget,
  };

  const legacyNames: LegacyNames = {
    encoding: () => encoding,
    async choose(chosen) {
      if (chosen) await loadDecoder(chosen);
      encoding = chosen;
      await cache.forget();
    },
  };
  return { device, legacyNames, catalog, isLoaded: () => cache.loaded !== undefined, loadContext, statOf };
}
