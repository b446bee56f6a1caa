import { Failure } from '../../base/errors/failure.ts';
import { contentOf } from '../../base/files/content.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { OpenedArchive } from '../archive/archive-device.ts';
import type { LoadContext } from '../archive/catalog.ts';
import { kindOf, lookUp, type TreeEntry, type TreeNode } from '../archive/tree.ts';
import type { StoredEntry } from '../device.ts';
import { startPass, type TarCatalog } from './catalog.ts';
import type { ReadArchive, TarMember } from './member.ts';
import type { EntryStream } from './stream.ts';

interface Tar extends OpenedArchive<TarCatalog> {
  streamOf(context: LoadContext): Promise<EntryStream>;
}

/**
 * A folder comes before its content. In the first pass over an archive a path may come twice: a folder
 * whose own entry follows its content, or a file whose newer version was appended.
 */
export function scanTar(tar: Tar, folder: string, signal?: AbortSignal): AsyncIterable<StoredEntry> {
  return folder === '/' && !tar.isLoaded() ? scanWhileReading(tar, signal) : scanCatalog(tar, folder, signal);
}

async function* scanWhileReading(tar: Tar, signal?: AbortSignal): AsyncIterable<StoredEntry> {
  const context = await tar.loadContext(signal);
  const { reader, entries, close } = await startPass(context, await tar.streamOf(context));
  try {
    for await (const placed of entries()) {
      const { member } = placed.node;
      // Only a hard link or a second attempt asks for bytes that the pass has left behind.
      const readOn: ReadArchive = (range) =>
        member && range.start !== reader.position
          ? member.readArchive(range)
          : reader.stream(range.end - range.start, signal);
      yield await describe(tar, placed, signal, readOn);
    }
  } finally {
    await close();
  }
}

async function* scanCatalog(tar: Tar, folder: string, signal?: AbortSignal): AsyncIterable<StoredEntry> {
  const { root, damage } = await tar.catalog(signal);
  const location = tar.device.handle + folder;
  const { node } = await lookUp(root, folder, true, location);
  if (kindOf(node) !== 'folder') throw new Failure('ENOTDIR', location);
  const order = ({ node }: TreeEntry<TarMember>) => (node.children ? 0 : (node.member?.entry.offset ?? 0));
  for (const placed of descendantsOf(node, folder).sort((a, b) => order(a) - order(b))) {
    signal?.throwIfAborted();
    yield await describe(tar, placed, signal);
  }
  // Some of the folder may lie beyond it.
  if (damage) throw damage;
}

function descendantsOf(node: TreeNode<TarMember>, path: string): TreeEntry<TarMember>[] {
  return Array.from(node.children ?? []).flatMap(([name, child]) => [
    { path: joinPath(path, name), node: child },
    ...descendantsOf(child, joinPath(path, name)),
  ]);
}

async function describe(
  tar: Tar,
  { path, node }: TreeEntry<TarMember>,
  signal?: AbortSignal,
  from?: ReadArchive,
): Promise<StoredEntry> {
  const { member } = node;
  const read = () =>
    member?.kind === 'file' ? member.read({ signal }, tar.device.handle + path, from) : contentOf();
  return {
    path,
    stat: await tar.statOf(node),
    content: { [Symbol.asyncIterator]: () => read()[Symbol.asyncIterator]() },
  };
}
