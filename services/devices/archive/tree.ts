import { posix } from 'node:path';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { joinPath } from '../../base/files/paths.ts';
import { formatNumber } from '../../base/text/quantities.ts';

export const MAX_ENTRIES = 2_000_000;
export const MAX_DEPTH = 256;

/** One entry, as its format stores it. */
export interface Member {
  readonly kind: EntryKind;
  /** With `isBrief`, it may leave out the `details`. */
  stat(isBrief?: boolean): Stat | Promise<Stat>;
  /** Of a file. `location` is for errors. */
  read?(options: ReadOptions, location: string): Content;
}

export type Children<M extends Member = Member> = Map<string, TreeNode<M>>;

export interface TreeNode<M extends Member = Member> {
  /** None for a folder that the archive only implies. */
  member?: M;
  readonly children?: Children<M>;
  /** In place of `children`, for a folder whose content is worked out only when it is needed. */
  expand?(): Promise<Children<M>>;
}

export interface TreeEntry<M extends Member> {
  readonly path: string;
  readonly node: TreeNode<M>;
}

export interface Tree<M extends Member> {
  readonly root: TreeNode<M>;
  /** Returns the folders that this implied, then the entry itself. Nothing, for the root's own entry. */
  add(storedPath: string, member: M): TreeEntry<M>[];
  find(storedPath: string): M | undefined;
}

interface TreeOptions {
  readonly location: string;
  /** Whether a file stands for a newer version of an earlier one with its name, as in tar. */
  readonly laterReplaces: boolean;
  warn(message: string): void;
}

export const kindOf = (node: TreeNode): EntryKind => node.member?.kind ?? 'folder';

export function checkEntryCount(count: number, location: string, what = 'entries'): void {
  if (count > MAX_ENTRIES)
    throw refusal(`It has over ${formatNumber(MAX_ENTRIES)} ${what}, which is Purser's limit.`, location);
}

/** "a (2).txt" */
export function numberedName(name: string, number: number): string {
  const { name: stem, ext } = posix.parse(name);
  return number === 1 ? name : `${stem} (${number})${ext}`;
}

/**
 * Gives every entry a place inside the root, whatever path it claims. This is what keeps extraction
 * inside its target: no path has `..` in it, and nothing lies under a link or a file.
 */
export function createTree<M extends Member>({ location, laterReplaces, warn }: TreeOptions): Tree<M> {
  const root: TreeNode<M> = { children: new Map() };
  /** By wanted path and kind, the number last given, so that many equal names take linear time. */
  const lastNumbers = new Map<string, number>();
  let count = 0;

  function freeName(folder: TreeEntry<M>, name: string, kind: EntryKind, mayReplace: boolean): string {
    const fits = (taken?: TreeNode) =>
      !taken || (kindOf(taken) === kind && (kind === 'folder' || mayReplace));
    if (fits(folder.node.children?.get(name))) return name;
    warn('Some entries have the same name, or lie under a link or a file. They are numbered: "name (2)".');
    const key = `${kind}${joinPath(folder.path, name)}`;
    let number = lastNumbers.get(key) ?? 2;
    for (; ; number++) {
      const taken = folder.node.children?.get(numberedName(name, number));
      if (!taken || (kind === 'folder' && kindOf(taken) === kind)) break;
    }
    lastNumbers.set(key, number);
    return numberedName(name, number);
  }

  function makeNode(kind: EntryKind): TreeNode<M> {
    checkEntryCount(++count, location);
    return { member: undefined, children: kind === 'folder' ? new Map() : undefined };
  }

  return {
    root,
    add(storedPath, member) {
      const names = namesIn(storedPath);
      const escapes = storedPath.startsWith('/') || /(^|\/)\.\.(\/|$)/.test(storedPath);
      if (escapes) warn('Some paths begin with "/" or go up by "..". Those parts are left out.');
      if (names.length > MAX_DEPTH) {
        throw refusal(`Its folders nest over ${MAX_DEPTH} deep, which is Purser's limit.`, location);
      }
      if (names.length === 0 && member.kind !== 'folder') names.push('unnamed');
      const placed: TreeEntry<M>[] = [];
      let folder: TreeEntry<M> = { path: '/', node: root };
      for (const [index, wanted] of names.entries()) {
        const isLast = index === names.length - 1;
        const kind = isLast ? member.kind : 'folder';
        const name = freeName(folder, wanted, kind, laterReplaces && kind === 'file' && wanted !== 'unnamed');
        const known = folder.node.children?.get(name);
        const node = known ?? makeNode(kind);
        if (!known) folder.node.children?.set(name, node);
        if (isLast) node.member = member;
        folder = { path: joinPath(folder.path, name), node };
        if (isLast || !known) placed.push(folder);
      }
      return placed;
    },

    find(storedPath) {
      let node: TreeNode<M> | undefined = root;
      for (const name of namesIn(storedPath)) node = node?.children?.get(name);
      return node?.member;
    },
  };
}

function namesIn(storedPath: string): string[] {
  return storedPath
    .replaceAll('\0', '_')
    .split('/')
    .filter((name) => name !== '' && name !== '.' && name !== '..');
}

const MAX_LINKS_FOLLOWED = 40;

export async function childrenOf<M extends Member>(folder: TreeNode<M>): Promise<Children<M>> {
  return folder.children ?? (await folder.expand?.()) ?? new Map();
}

/** Links are followed within the tree only: one that leads out of it is broken. */
export async function lookUp<M extends Member>(
  root: TreeNode<M>,
  path: string,
  follow: boolean,
  location: string,
): Promise<TreeEntry<M>> {
  const pending = path.split('/').reverse();
  const trail: { name: string; node: TreeNode<M> }[] = [];
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === '' || name === '.') continue;
    const folder = trail.at(-1)?.node ?? root;
    if (kindOf(folder) !== 'folder') throw new Failure('ENOTDIR', location);
    if (name === '..') {
      if (!trail.pop()) throw leadsOutside(location);
      continue;
    }
    const node = (folder.children ?? (await childrenOf(folder))).get(name);
    if (!node) throw new Failure('ENOENT', location);
    if (node.member?.kind === 'link' && (follow || pending.length > 0)) {
      if (++links > MAX_LINKS_FOLLOWED) throw new Failure('ELOOP', location);
      const { linkTarget = '' } = await node.member.stat();
      if (linkTarget.startsWith('/')) throw leadsOutside(location);
      pending.push(...linkTarget.split('/').reverse());
    } else trail.push({ name, node });
  }
  return { node: trail.at(-1)?.node ?? root, path: `/${trail.map(({ name }) => name).join('/')}` };
}

function leadsOutside(location: string): Failure {
  return new Failure(
    'ENOENT',
    location,
    'This link points outside the archive, where Purser does not follow it.',
  );
}
