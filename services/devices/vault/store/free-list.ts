import { ByteWriter, uintLength } from '../format/bytes.ts';
import { damage } from '../format/damage.ts';
import { FRONT_BYTES } from '../format/layout.ts';
import {
  MAX_POINTER_BYTES,
  PAGE_BODY_BYTES,
  type Pointer,
  readOptionalPointer,
  writePointer,
} from '../format/page.ts';
import type { Root } from '../format/root.ts';
import type { Extent } from './extents.ts';
import { createPageWriter, type PageFile, readPage } from './pages.ts';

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
