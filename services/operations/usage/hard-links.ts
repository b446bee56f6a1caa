// A file with several names counts once in every folder that has one of them under it, so that each
// folder's total is what `du` says of that folder.
import type { Folder } from './folder.ts';
import type { SharedFiles } from './reading.ts';

interface SharedFile {
  readonly identity: string;
  size: number;
  allocated: number;
  /**
   * One for each name, in an order that keeps every subtree together. A folder therefore has another
   * holder under it only if it has one of the two neighbours.
   */
  holders: readonly Folder[];
}

/** Returns the function that replaces a folder's shared files, and corrects the totals. */
export function trackHardLinks(): (folder: Folder, shared: SharedFiles | undefined) => void {
  const byIdentity = new Map<string, SharedFile>();
  const byFolder = new Map<Folder, readonly SharedFile[]>();

  function hold(folder: Folder, identity: string, size: number, allocated: number): SharedFile {
    let file = byIdentity.get(identity);
    if (!file) {
      file = { identity, size, allocated, holders: [] };
      byIdentity.set(identity, file);
    } else if (file.size !== size || file.allocated !== allocated) {
      countEverywhere(file, -1);
      Object.assign(file, { size, allocated });
      countEverywhere(file, 1);
    }
    const at = positionOf(file.holders, folder);
    count(file, 1, folder, file.holders[at - 1], file.holders[at]);
    file.holders = file.holders.toSpliced(at, 0, folder);
    return file;
  }

  function release(folder: Folder, file: SharedFile): void {
    const at = positionOf(file.holders, folder);
    file.holders = file.holders.toSpliced(at, 1);
    count(file, -1, folder, file.holders[at - 1], file.holders[at]);
    if (file.holders.length === 0) byIdentity.delete(file.identity);
  }

  return (folder, shared) => {
    for (const file of byFolder.get(folder) ?? []) release(folder, file);
    if (!shared) return void byFolder.delete(folder);
    const { identities, sizes, allocated } = shared;
    byFolder.set(
      folder,
      identities.map((identity, at) => hold(folder, identity, sizes[at] ?? 0, allocated[at] ?? 0)),
    );
  };
}

function countEverywhere(file: SharedFile, sign: number): void {
  for (const [at, holder] of file.holders.entries()) count(file, sign, holder, file.holders[at - 1]);
}

function count(file: SharedFile, sign: number, holder: Folder, before?: Folder, after?: Folder): void {
  for (let folder: Folder | undefined = holder; folder; folder = folder.parent) {
    if (isUnder(before, folder) || isUnder(after, folder)) return;
    folder.size += sign * file.size;
    folder.allocated += sign * file.allocated;
    folder.files += sign;
  }
}

function isUnder(inner: Folder | undefined, outer: Folder): boolean {
  let folder = inner;
  while (folder && folder.key.length > outer.key.length) folder = folder.parent;
  return folder === outer;
}

/** Of the first holder that is not before `folder`. */
function positionOf(holders: readonly Folder[], folder: Folder): number {
  let low = 0;
  for (let high = holders.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(holders[middle]?.key ?? '', folder.key)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The slash ranks lowest: otherwise `a.b` would come between `a` and `a/b`. */
function isBefore(one: string, other: string): boolean {
  let at = 0;
  while (at < one.length && one.charCodeAt(at) === other.charCodeAt(at)) at++;
  if (at === one.length || at === other.length) return one.length < other.length;
  return one[at] === '/' || (other[at] !== '/' && one.charCodeAt(at) < other.charCodeAt(at));
}
