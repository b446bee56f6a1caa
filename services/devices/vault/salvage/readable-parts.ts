// What is left of a damaged vault beyond what paths lead to.
import { collect } from '../../../base/files/content.ts';
import { readContent } from '../content/read.ts';
import { isDamage } from '../format/damage.ts';
import { decodeEntry, folderIdIn, type StoredContent, TOP_FOLDER_ID } from '../format/entry.ts';
import { CHUNK_BYTES } from '../format/layout.ts';
import { appendExtent, type Extent } from '../store/extents.ts';
import { seek } from '../store/index-tree.ts';
import type { Store } from '../store/store.ts';

export const unlessDamaged = <T>(work: Promise<T>): Promise<T | undefined> =>
  work.catch((error) => (isDamage(error) ? undefined : Promise.reject(error)));

/** Reads every page of the index that still opens. `orphans` are the folders whose own entry is lost. */
export async function surveyIndex(store: Store, checkpoint: () => Promise<void>) {
  const parents = new Set<number>();
  const named = new Set([0, TOP_FOLDER_ID]);
  let [files, bytes] = [0, 0];
  for (let cursor: string | undefined = ''; cursor !== undefined; ) {
    await checkpoint();
    const from: string = cursor;
    cursor = undefined;
    const leaf = await unlessDamaged(seek(store.nodes, store.top, from, (next) => (cursor = next)));
    for (const { key, value } of leaf?.items ?? []) {
      const { kind, id, content } = decodeEntry(value);
      parents.add(folderIdIn(key));
      if (kind === 'folder') named.add(id);
      else files++;
      if (kind === 'file') bytes += content.size;
    }
  }
  return { files, bytes, orphans: [...parents].filter((id) => !named.has(id)) };
}

/** Each chunk is sealed alone, so those after a damaged one are still good. */
export async function* chunksLeft(store: Store, content: StoredContent) {
  for (let start = 0; start < content.size; start += CHUNK_BYTES) {
    const end = Math.min(content.size, start + CHUNK_BYTES);
    yield { start, end, bytes: await unlessDamaged(collect(readContent(store, content, { start, end }))) };
  }
}

export async function lostRanges(store: Store, content: StoredContent, checkpoint: () => Promise<void>) {
  const lost: Extent[] = [];
  for await (const { start, end, bytes } of chunksLeft(store, content)) {
    await checkpoint();
    if (!bytes) appendExtent(lost, { start, end });
  }
  return lost;
}
