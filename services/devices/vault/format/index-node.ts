import { type ByteReader, ByteWriter, uintLength } from './bytes.ts';
import { damage } from './damage.ts';
import { MAX_POINTER_BYTES, PAGE_BODY_BYTES, type Pointer, readPointer, writePointer } from './page.ts';

export interface KeyValue {
  readonly key: string;
  readonly value: Buffer;
}

/** `key` is exactly the child's first key, so the name of a wiped entry lingers in no branch. */
export interface Branch<Child = Link> {
  readonly key: string;
  readonly child: Child;
}

/** Never empty, and sorted by key. A leaf holds only items, any other node only branches. */
export type IndexNode<Child = Link> = readonly (KeyValue | Branch<Child>)[];

/** A node is held in memory from its change until its commit. */
export type Link = Pointer | readonly (KeyValue | Branch)[];

export const isStored = (link: Link): link is Pointer => 'secret' in link;

/** What the items of a node may take, beside its level and their count. */
export const NODE_BYTES = PAGE_BODY_BYTES - 3;

export function bytesOfItem(item: KeyValue | Branch): number {
  const rest = 'value' in item ? uintLength(item.value.length) + item.value.length : MAX_POINTER_BYTES;
  return uintLength(item.key.length) + item.key.length + rest;
}

export function encodeNode(node: IndexNode<Pointer>): Buffer {
  const writer = new ByteWriter().uint(node.some((item) => 'child' in item) ? 1 : 0).uint(node.length);
  for (const item of node) {
    writer.uint(item.key.length).latin1(item.key);
    if ('child' in item) writePointer(writer, item.child);
    else writer.uint(item.value.length).bytes(item.value);
  }
  return writer.finish();
}

export function decodeNode(reader: ByteReader): IndexNode<Pointer> {
  const isLeaf = reader.uint() === 0;
  let previous = '';
  const node = reader.list(() => {
    const key = reader.latin1(reader.uint());
    if (key <= previous) throw damage('its index is out of order');
    previous = key;
    return isLeaf ? { key, value: reader.bytes(reader.uint()) } : { key, child: readPointer(reader) };
  });
  if (node.length === 0) throw damage('a page of its index is empty');
  return node;
}
