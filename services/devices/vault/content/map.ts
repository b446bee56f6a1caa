import { ByteWriter } from '../format/bytes.ts';
import { type ChunkMap, type MapBranch, type Run, readChunkMap, writeChunkMap } from '../format/chunk-map.ts';
import { damage, isDamage } from '../format/damage.ts';
import type { Pointer } from '../format/page.ts';
import { appendExtent, type Extent } from '../store/extents.ts';
import { extentsOfPage, type PageFile, type PageWriter, readPage } from '../store/pages.ts';

export interface Chunk {
  readonly index: number;
  readonly offset: number;
  readonly length: number;
  readonly compressed: boolean;
}

/** Writes a map's pages as they fill, so that memory does not grow with the file. */
export interface MapBuilder {
  add(chunk: Omit<Chunk, 'index'>): Promise<void>;
  /** The top of the map, small enough for the entry. */
  finish(): Promise<ChunkMap>;
}

// As many as fit even with the largest numbers.
const RUNS = { page: 200, entry: 12 };
const BRANCHES = { page: 70, entry: 4 };
const MAX_HEIGHT = 16;

export function createMapBuilder(pages: PageWriter): MapBuilder {
  const runs: Run[] = [];
  const levels: MapBranch[][] = [];

  async function writePage(items: Run[] | MapBranch[], level: number): Promise<void> {
    const count = items.reduce((sum, item) => sum + item.count, 0);
    const pointer = await pages.add('map', writeChunkMap(new ByteWriter(), items).finish());
    items.length = 0;
    const above = levels[level] ?? [];
    levels[level] = above;
    if (above.push({ count, pointer }) === BRANCHES.page) await writePage(above, level + 1);
  }

  return {
    async add({ offset, length, compressed }) {
      const last = runs.at(-1);
      if (
        last?.length === length &&
        last.compressed === compressed &&
        last.offset + last.count * length === offset
      ) {
        runs[runs.length - 1] = { ...last, count: last.count + 1 };
        return;
      }
      if (runs.length === RUNS.page) await writePage(runs, 0);
      runs.push({ offset, length, compressed, count: 1 });
    },
    async finish() {
      if (levels.length === 0 && runs.length <= RUNS.entry) return runs;
      await writePage(runs, 0);
      for (const [level, items] of levels.entries()) {
        const isTop = level === levels.length - 1 && items.length <= BRANCHES.entry;
        if (!isTop && items.length > 0) await writePage(items, level + 1);
      }
      await pages.finish();
      return levels.at(-1) ?? [];
    },
  };
}

/** The runs from the one that holds chunk `from` on, each with the index of its first chunk. */
export async function* runsOf(
  file: PageFile,
  map: ChunkMap,
  from = 0,
  onPage?: (pointer: Pointer) => unknown,
  { first, height } = { first: 0, height: 0 },
): AsyncIterable<Run & { readonly index: number }> {
  if (height > MAX_HEIGHT) throw damage('the map of a file is impossibly deep');
  let index = first;
  for (const item of map) {
    if (index + item.count > from) {
      if ('pointer' in item) {
        const below = readChunkMap(await readPage(file, 'map', item.pointer));
        await onPage?.(item.pointer);
        yield* runsOf(file, below, from, onPage, { first: index, height: height + 1 });
      } else yield { ...item, index };
    }
    index += item.count;
  }
}

export function* chunksOf(run: Run & { readonly index: number }, from = 0): Iterable<Chunk> {
  const { index, offset, length, compressed, count } = run;
  for (let at = Math.max(0, from - index); at < count; at++) {
    yield { index: index + at, offset: offset + at * length, length, compressed };
  }
}

/** All the space of a file. What lies behind an unreadable page is left out, so the file can still be wiped. */
export async function extentsOf(file: PageFile, map: ChunkMap): Promise<Extent[]> {
  const extents: Extent[] = [];
  try {
    for await (const run of runsOf(file, map, 0, (pointer) => extents.push(...extentsOfPage(pointer)))) {
      appendExtent(extents, { start: run.offset, end: run.offset + run.count * run.length });
    }
  } catch (error) {
    if (!isDamage(error)) throw error;
  }
  return extents;
}
