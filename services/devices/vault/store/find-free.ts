import { runsOf } from '../content/map.ts';
import { damage, isDamage } from '../format/damage.ts';
import { decodeEntry } from '../format/entry.ts';
import { FRONT_BYTES } from '../format/layout.ts';
import type { Pointer } from '../format/page.ts';
import { appendExtent, type Extent, mergeExtents } from './extents.ts';
import { readFreeList } from './free-list.ts';
import { extentsOfPage } from './pages.ts';
import type { Store } from './store.ts';
import { seek } from './tree.ts';

/** What a lost free list held. It throws at any unreadable page, since what lies behind one may be in use. */
async function findUnused(store: Store): Promise<Extent[]> {
  const { root } = store;
  const pages = new Map<number, Pointer>();
  const notePage = (pointer: Pointer) => pages.set(pointer.blocks[0], pointer);
  const chunks: Extent[] = [];
  for (let cursor: string | undefined = ''; cursor !== undefined; ) {
    const { items, next, pointers } = await seek(store.nodes, root.index, cursor);
    pointers.forEach(notePage);
    for (const { value } of items) {
      for await (const { offset, count, length } of runsOf(
        store,
        decodeEntry(value).content.map,
        0,
        notePage,
      ))
        appendExtent(chunks, { start: offset, end: offset + count * length });
    }
    cursor = next;
  }
  const used = mergeExtents([chunks, [...pages.values()].flatMap(extentsOfPage)]);
  const unused: Extent[] = [];
  let start = FRONT_BYTES;
  for (const extent of [...used, { start: root.end, end: root.end }]) {
    if (extent.start < start) throw damage('two of its parts claim the same space');
    appendExtent(unused, { start, end: extent.start });
    start = extent.end;
  }
  return unused;
}

/** The free space under the committed root, and the pages that list it. */
export function findFree(store: Store): Promise<{ extents: Extent[]; pointers: Pointer[] }> {
  return readFreeList(store, store.root).catch(async (error) => {
    if (!isDamage(error)) throw error;
    return { extents: await findUnused(store), pointers: [] };
  });
}
