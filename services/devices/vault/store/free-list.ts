import { runsOf } from '../content/map.ts';
import { ByteWriter, uintLength } from '../format/bytes.ts';
import { damage, isDamage } from '../format/damage.ts';
import { decodeEntry } from '../format/entry.ts';
import { FRONT_BYTES } from '../format/layout.ts';
import type { Pointer } from '../format/page.ts';
import { MAX_POINTER_BYTES, PAGE_BODY_BYTES, readOptionalPointer, writePointer } from '../format/page.ts';
import type { Root } from '../format/root.ts';
import type { Extent } from './extents.ts';
import { appendExtent, mergeExtents } from './extents.ts';
import { seek } from './index-tree.ts';
import type { PageFile } from './pages.ts';
import { createPageWriter, extentsOfPage, readPage } from './pages.ts';
import type { Store } from './store.ts';

const EXTENTS_BYTES = PAGE_BODY_BYTES - MAX_POINTER_BYTES - 2;
const MAX_EXTENT_BYTES = 16;

export async function readFreeList(file: PageFile, root: Root) {
  const extents: Extent[] = [];
  const pointers: Pointer[] = [];
  for (let pointer = root.freeList; pointer; ) {
    pointers.push(pointer);
    const page = await readPage(file, 'free', pointer);
    pointer = readOptionalPointer(page);
    let end = 0;
    page.list(() => {
      const start = end + page.uint();
      end = start + page.uint();
      if (start < (extents.at(-1)?.end ?? FRONT_BYTES) || end > root.end)
        throw damage('its free list is wrong');
      extents.push({ start, end });
    });
  }
  return { extents, pointers };
}

/** The extents of each page. */
export function paginate(extents: readonly Extent[]): Extent[][] {
  const pages: Extent[][] = [];
  let page: Extent[] = [];
  let bytes = Infinity;
  for (const extent of extents) {
    if (bytes + MAX_EXTENT_BYTES > EXTENTS_BYTES) {
      page = [];
      pages.push(page);
      bytes = 0;
    }
    bytes += uintLength(extent.start - (page.at(-1)?.end ?? 0)) + uintLength(extent.end - extent.start);
    page.push(extent);
  }
  return pages;
}

/** Uses all of `blocks`, two to a page, even where that leaves a page empty. The first page comes first. */
export async function writeFreeList(file: PageFile, pages: readonly Extent[][], blocks: readonly number[]) {
  let used = 0;
  const nextBlock = () => blocks[used++] ?? Number.NaN;
  const writer = createPageWriter(file, () => [nextBlock(), nextBlock()]);
  const pointers: Pointer[] = [];
  for (let index = blocks.length / 2 - 1; index >= 0; index--) {
    const extents = pages[index] ?? [];
    const body = new ByteWriter();
    writePointer(body, pointers[0]);
    body.uint(extents.length);
    for (const [at, { start, end }] of extents.entries()) {
      body.uint(start - (extents[at - 1]?.end ?? 0)).uint(end - start);
    }
    pointers.unshift(await writer.add('free', body.finish()));
  }
  await writer.finish();
  return pointers;
}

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
