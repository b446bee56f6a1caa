import { causeOf } from '../../base/errors/describe.ts';
import { codeOf } from '../../base/errors/failure.ts';
import { type ByteReader, createByteReader } from '../../base/files/byte-reader.ts';
import { isChecksumFailure } from '../../system/codecs/errors.ts';
import type { Catalog, LoadContext } from '../archive/catalog.ts';
import { rewindable } from '../archive/rewindable.ts';
import { sourceOf, withReadAhead } from '../archive/source.ts';
import { createTree, type TreeEntry, type TreeNode } from '../archive/tree.ts';
import { type ReadArchive, TarMember } from './member.ts';
import type { EntryStream } from './stream.ts';

export interface TarCatalog extends Catalog {
  readonly root: TreeNode<TarMember>;
  /** What ended the pass early, or showed at its end. */
  readonly damage: unknown;
}

/** One trip through the archive, which builds its tree on the way. */
export interface Pass {
  readonly root: TreeNode<TarMember>;
  /** Stands at the content of the entry that was yielded last. */
  readonly reader: ByteReader;
  entries(): AsyncIterable<TreeEntry<TarMember>>;
  /** Ends the reading of members. */
  close(): Promise<void>;
}

export async function startPass(context: LoadContext, { unpack, readEntries }: EntryStream): Promise<Pass> {
  const { file, location, container, warn, signal } = context;
  const { device, path } = file;
  const source = unpack ? rewindable(unpack, container.size) : withReadAhead(sourceOf(file, container.size));
  const reopenAt = !unpack && device.can.seek ? (start: number) => device.read(path, { start }) : undefined;
  const reader = createByteReader(unpack?.() ?? device.read(path), reopenAt);
  const tree = createTree<TarMember>({ location, laterReplaces: true, warn });
  let mismatch: unknown;

  const readArchive: ReadArchive = async function* (range) {
    yield* source.read(range);
    if (mismatch) throw mismatch;
  };

  async function* entries(): AsyncIterable<TreeEntry<TarMember>> {
    try {
      for await (const entry of readEntries(reader, context)) {
        const linked = entry.type === '1' ? tree.find(entry.link) : undefined;
        const original = linked?.kind === 'folder' ? undefined : linked;
        if (original) original.names++;
        yield* tree.add(entry.path, original ?? new TarMember(entry, readArchive));
      }
      // The checksum comes last.
      if (unpack) await reader.skipTo(Infinity, signal);
    } catch (error) {
      if (isChecksumFailure(error)) mismatch = error;
      throw error;
    } finally {
      await reader.close();
    }
  }
  return { root: tree.root, reader, entries, close: source.close };
}

/** Of a damaged archive, gives what comes before the damage, with a warning. */
export async function loadTar(context: LoadContext, stream: EntryStream): Promise<TarCatalog> {
  const { root, entries, close } = await startPass(context, stream);
  try {
    for await (const _ of entries());
    return { root, close, damage: undefined };
  } catch (damage) {
    const isDamage = codeOf(damage) === 'DAMAGED' || isChecksumFailure(damage);
    if (!isDamage || root.children?.size === 0) throw damage;
    context.warn(`${causeOf(damage)} What could be read is shown.`);
    return { root, close, damage };
  }
}
