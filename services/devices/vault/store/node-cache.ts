import { decodeNode, encodeNode, type IndexNode, isStored, type Link } from '../format/index-node.ts';
import type { Pointer } from '../format/page.ts';
import { type PageFile, type PageWriter, readPage } from './pages.ts';

/** The nodes of the index, with the most recently used kept in memory. */
export interface Nodes {
  /** Undefined where it would have to be read. */
  known(link: Link): IndexNode | undefined;
  load(link: Link): IndexNode | Promise<IndexNode>;
  /** Writes the changed nodes under `link`, children first. */
  save(link: Link, pages: PageWriter): Promise<Pointer>;
  forget(pointer: Pointer): void;
  forgetAll(): void;
}

const CACHED_NODES = 512;

export function createNodes(file: PageFile): Nodes {
  // A pointer is an object of its parent's, which spares each look-up the making of a key.
  let recent = new Map<Pointer, IndexNode>();
  let older = new Map<Pointer, IndexNode>();

  function remember(pointer: Pointer, node: IndexNode): IndexNode {
    if (recent.size >= CACHED_NODES) [older, recent] = [recent, new Map()];
    recent.set(pointer, node);
    return node;
  }

  function known(link: Link): IndexNode | undefined {
    if (!isStored(link)) return link;
    const aging = recent.has(link) ? undefined : older.get(link);
    return aging ? remember(link, aging) : recent.get(link);
  }

  async function save(link: Link, pages: PageWriter): Promise<Pointer> {
    if (isStored(link)) return link;
    const node: IndexNode<Pointer>[number][] = [];
    for (const item of link) {
      node.push('child' in item ? { key: item.key, child: await save(item.child, pages) } : item);
    }
    const pointer = await pages.add('index', encodeNode(node));
    remember(pointer, node);
    return pointer;
  }

  return {
    save,
    known,
    load(link) {
      if (!isStored(link)) return link;
      return known(link) ?? readPage(file, 'index', link).then((page) => remember(link, decodeNode(page)));
    },
    forget(pointer) {
      recent.delete(pointer);
      older.delete(pointer);
    },
    forgetAll() {
      recent.clear();
      older.clear();
    },
  };
}
