// Walks an archive through its catalog, where the general form would look each entry up from the root.
import { Failure } from '../../base/errors/failure.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import {
  type FolderContent,
  type FolderReader,
  type ReaderOptions,
  unreadableFolder,
  type WalkedEntry,
  withStat,
} from '../folder-reader.ts';
import type { OpenedArchive } from './archive-device.ts';
import type { Catalog } from './catalog.ts';
import { childrenOf, kindOf, lookUp, type TreeNode } from './tree.ts';

export function createCatalogReader(
  { device, catalog, statOf }: OpenedArchive<Catalog>,
  { stats, wants, signal }: ReaderOptions,
): FolderReader {
  async function readOne(root: TreeNode, folder: string): Promise<FolderContent> {
    const { node } = await lookUp(root, folder, true, device.handle + folder);
    if (kindOf(node) !== 'folder') throw new Failure('ENOTDIR', device.handle + folder);
    const children = [...(await childrenOf(node))];
    const entries: WalkedEntry[] = [];
    for await (const slice of inSlices(children, signal)) {
      for (const [name, child] of slice) {
        const entry = { name, kind: kindOf(child) };
        const isFolder = entry.kind === 'folder';
        if (!isFolder && wants?.(entry) === false) continue;
        const stat =
          stats === 'all' || (stats && isFolder) ? (child.member?.stat(true) ?? statOf(child)) : undefined;
        if (stat)
          entries.push(
            withStat(entry, stat instanceof Promise ? await stat.catch((error: Error) => error) : stat),
          );
        else entries.push(entry);
      }
    }
    return { entries, unwanted: children.length - entries.length, errors: [] };
  }

  return {
    foldersPerRead: 32,
    readsAtOnce: 1,
    async read(folders) {
      const loaded = catalog(signal);
      const contents: FolderContent[] = [];
      for (const folder of folders)
        contents.push(await loaded.then(({ root }) => readOne(root, folder)).catch(unreadableFolder));
      return contents;
    },
    close() {},
  };
}
