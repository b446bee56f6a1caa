// A copy-on-write B+tree. No node is ever altered, so a reader needs no lock.
import { damage } from '../format/damage.ts';
import {
  bytesOfItem,
  type IndexNode,
  isStored,
  type KeyValue,
  type Link,
  NODE_BYTES,
} from '../format/index-node.ts';
import type { Pointer } from '../format/page.ts';
import type { Nodes } from './node-cache.ts';

export interface Leaf {
  /** From the key that was sought on. */
  readonly items: readonly KeyValue[];
  /** The first key of the next leaf. */
  readonly next: string | undefined;
  /** The stored pages on the way down. */
  readonly pointers: readonly Pointer[];
}

/** A tree in the course of a change. */
export interface Draft {
  top: Link | undefined;
  /** Pages that the new tree no longer needs. */
  readonly replaced: Pointer[];
  /** At least as many as the pages that the change adds to the next commit. */
  newPages: number;
}

export const draftFrom = (top: Link | undefined): Draft => ({ top, replaced: [], newPages: 0 });

const MAX_HEIGHT = 32;

/** Of the last item that is not above `key`; -1 where all are. */
function positionOf(node: IndexNode, key: string): number {
  let low = -1;
  for (let high = node.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if ((node[middle]?.key ?? '') <= key) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** `onNext` learns where to go on, should a page below turn out to be unreadable. */
async function descend(nodes: Nodes, top: Link, key: string, onNext?: (next: string) => void) {
  const pointers: Pointer[] = [];
  for (let link = top, height = 0; height < MAX_HEIGHT; height++) {
    if (isStored(link)) pointers.push(link);
    const node = await nodes.load(link);
    const position = Math.max(0, positionOf(node, key));
    const item = node[position];
    if (!item || 'value' in item) return { node, item, pointers };
    const following = node[position + 1];
    if (following) onNext?.(following.key);
    link = item.child;
  }
  throw damage('its index is impossibly deep');
}

/** As `lookUp`, where every node on the way is in memory: that spares a promise for each. */
function lookUpKnown(nodes: Nodes, top: Link, key: string): { value: Buffer | undefined } | undefined {
  for (let node = nodes.known(top), height = 0; node && height < MAX_HEIGHT; height++) {
    const item = node[Math.max(0, positionOf(node, key))];
    if (!item || 'value' in item) return { value: item?.key === key ? item.value : undefined };
    node = nodes.known(item.child);
  }
  return undefined;
}

export async function lookUp(nodes: Nodes, top: Link | undefined, key: string): Promise<Buffer | undefined> {
  const known = top && lookUpKnown(nodes, top, key);
  if (known) return known.value;
  const item = top && (await descend(nodes, top, key)).item;
  return item?.key === key ? item.value : undefined;
}

/** Those of `keys` that the tree holds. */
export async function findAll(
  nodes: Nodes,
  top: Link | undefined,
  keys: Iterable<string>,
): Promise<string[]> {
  const found: string[] = [];
  for (const key of keys) {
    const known = top && lookUpKnown(nodes, top, key);
    if (known ? known.value : await lookUp(nodes, top, key)) found.push(key);
  }
  return found;
}

export async function seek(
  nodes: Nodes,
  top: Link | undefined,
  key: string,
  onNext?: (next: string) => void,
): Promise<Leaf> {
  let next: string | undefined;
  const found =
    top &&
    (await descend(nodes, top, key, (following) => {
      next = following;
      onNext?.(following);
    }));
  const items = found?.node.filter((item): item is KeyValue => 'value' in item && item.key >= key) ?? [];
  return { items, next, pointers: found?.pointers ?? [] };
}

const bytesOf = (node: IndexNode) => node.reduce((sum, item) => sum + bytesOfItem(item), 0);
const branchesTo = (children: readonly IndexNode[]) =>
  children.map((child) => ({ key: child[0]?.key ?? '', child }));

/** Halves `node` until each part fits a page. An empty one gives none. */
function fit(draft: Draft, node: IndexNode): IndexNode[] {
  const total = bytesOf(node);
  if (total <= NODE_BYTES) return node.length > 0 ? [node] : [];
  let sum = 0;
  const middle = node.findIndex((item) => {
    sum += bytesOfItem(item);
    return sum > total / 2;
  });
  draft.newPages++;
  return [...fit(draft, node.slice(0, middle)), ...fit(draft, node.slice(middle))];
}

function replace(nodes: Nodes, draft: Draft, link: Link): IndexNode | Promise<IndexNode> {
  if (isStored(link)) {
    draft.replaced.push(link);
    draft.newPages++;
  }
  return nodes.load(link);
}

async function update(
  nodes: Nodes,
  draft: Draft,
  link: Link,
  key: string,
  value?: Buffer,
): Promise<IndexNode[]> {
  const node = await replace(nodes, draft, link);
  const position = positionOf(node, key);
  const at = Math.max(0, position);
  const item = node[at];
  if (!item || 'value' in item) {
    const exists = item?.key === key;
    return fit(
      draft,
      node.toSpliced(exists ? at : position + 1, Number(exists), ...(value ? [{ key, value }] : [])),
    );
  }
  const children = await update(nodes, draft, item.child, key, value);
  const [only] = children;
  const beside = at > 0 ? at - 1 : at + 1;
  const sibling = node[beside];
  if (!value && only && sibling && 'child' in sibling && bytesOf(only) < NODE_BYTES / 4) {
    const other = await replace(nodes, draft, sibling.child);
    const joined = fit(draft, beside < at ? [...other, ...only] : [...only, ...other]);
    return fit(draft, node.toSpliced(Math.min(at, beside), 2, ...branchesTo(joined)));
  }
  return fit(draft, node.toSpliced(at, 1, ...branchesTo(children)));
}

/** Sets the value of `key`, or without one removes the key. */
export async function put(nodes: Nodes, draft: Draft, key: string, value: Buffer | undefined): Promise<void> {
  const tops = await update(nodes, draft, draft.top ?? [], key, value);
  if (tops.length > 1 || !draft.top) draft.newPages++;
  const top = tops.length > 1 ? branchesTo(tops) : tops[0];
  const lone = top?.length === 1 ? top[0] : undefined;
  draft.top = lone && 'child' in lone ? lone.child : top;
}

const byKey = (one: { key: string }, other: { key: string }) => (one.key < other.key ? -1 : 1);

async function insert(
  nodes: Nodes,
  draft: Draft,
  link: Link,
  items: readonly KeyValue[],
): Promise<IndexNode[]> {
  const node = await replace(nodes, draft, link);
  if (!node.some((item) => 'child' in item)) return fit(draft, [...node, ...items].sort(byKey));
  const shares = node.map((): KeyValue[] => []);
  for (const item of items) shares[Math.max(0, positionOf(node, item.key))]?.push(item);
  const branches: IndexNode[number][] = [];
  for (const [at, branch] of node.entries()) {
    const share = shares[at] ?? [];
    if (share.length === 0 || !('child' in branch)) branches.push(branch);
    else branches.push(...branchesTo(await insert(nodes, draft, branch.child, share)));
  }
  return fit(draft, branches);
}

/** Adds items whose keys are all new. Each node on their ways is copied once, and not once for each. */
export async function putNew(nodes: Nodes, draft: Draft, items: readonly KeyValue[]): Promise<void> {
  let tops = await insert(nodes, draft, draft.top ?? [], items);
  if (!draft.top) draft.newPages++;
  for (; tops.length > 1; draft.newPages++) tops = fit(draft, branchesTo(tops));
  draft.top = tops[0];
}
