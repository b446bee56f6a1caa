import { Failure } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import { checkName, joinPath } from '../../base/files/paths.ts';
import { decodeName } from '../../base/text/names.ts';
import { readContent } from './content/read.ts';
import { damage, isDamage } from './format/damage.ts';
import { decodeEntry, keyOf, NO_CONTENT, nameIn, TOP_FOLDER_ID, type VaultEntry } from './format/entry.ts';
import { lookUp, seek } from './store/index-tree.ts';
import { consistently, isOutdated, type Store } from './store/store.ts';

/** Where a path leads. Its last name need not exist. */
export interface Resolved {
  readonly key: string;
  readonly entry: VaultEntry | undefined;
  /** With every symlink on the way resolved. */
  readonly path: string;
  readonly above: Found | undefined;
}

export interface Found extends Resolved {
  readonly entry: VaultEntry;
}

export const MAX_LINK_BYTES = 4095;
const MAX_LINKS = 40;
const TOP_KEY = keyOf(0, '');

const exists = (resolved: Resolved): resolved is Found => resolved.entry !== undefined;

function existing(resolved: Resolved): Found {
  if (!exists(resolved)) throw new Failure('ENOENT');
  return resolved;
}

export async function linkTargetOf(store: Store, { content }: VaultEntry): Promise<string> {
  if (content.size > MAX_LINK_BYTES) throw damage('a link is impossibly long');
  return decodeName(await collect(readContent(store, content)));
}

/** The top folder has an entry only once its attributes have been set. */
async function withTopEntry(store: Store, top: Found): Promise<Found> {
  const { epoch } = store;
  const value = await lookUp(store.nodes, store.top, TOP_KEY).catch(async (error) => {
    // The loss of its attributes must not close the way to everything else.
    if (!isDamage(error) || (await isOutdated(store, epoch, error))) throw error;
  });
  return value ? { ...top, entry: decodeEntry(value) } : top;
}

/** Whoever made the vault must not be able to send a walk round in circles. */
function checkNoLoop(id: number, folder: Found): void {
  for (let above: Found | undefined = folder; above; above = above.above)
    if (above.entry.id === id) throw damage('a folder lies inside itself');
}

/** Symlinks are followed within the vault only: one that leads out of it is broken. */
export async function locate(store: Store, path: string, follow = false): Promise<Resolved> {
  const attributes = { mode: 0o700, mtimeMs: store.root.createdMs };
  const entry: VaultEntry = { kind: 'folder', id: TOP_FOLDER_ID, attributes, content: NO_CONTENT };
  const top: Found = { key: TOP_KEY, entry, path: '/', above: undefined };
  const namesOf = (text: string) => text.split('/').filter((name) => name !== '' && name !== '.');
  const names = namesOf(path);
  let resolved: Resolved = top;
  let links = 0;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    const folder = existing(resolved);
    if (folder.entry.kind !== 'folder') throw new Failure('ENOTDIR');
    if (name === '..') {
      if (!folder.above) throw new Failure('ENOENT');
      resolved = folder.above;
      continue;
    }
    checkName(name);
    const key = keyOf(folder.entry.id, name);
    const value = await lookUp(store.nodes, store.top, key);
    resolved = { key, entry: value && decodeEntry(value), path: joinPath(folder.path, name), above: folder };
    if (resolved.entry?.kind === 'folder') checkNoLoop(resolved.entry.id, folder);
    if (resolved.entry?.kind !== 'link' || (names.length === 0 && !follow)) continue;
    if (++links > MAX_LINKS) throw new Failure('ELOOP');
    const target = await linkTargetOf(store, resolved.entry);
    if (target.startsWith('/')) throw new Failure('ENOENT');
    names.unshift(...namesOf(target));
    resolved = folder;
  }
  return resolved === top ? withTopEntry(store, top) : resolved;
}

export async function find(store: Store, path: string, follow = false): Promise<Found> {
  return existing(await locate(store, path, follow));
}

export interface Child {
  readonly name: string;
  readonly entry: VaultEntry;
}

/** The names went with the page. Only its first one, and that of the next page, are known from above. */
function describeGap(first: string | undefined, next: string | undefined): string {
  const from = first === undefined ? '' : ` from "${first}" on`;
  const to = next === undefined ? '' : `${from && ' and'} before "${next}"`;
  return `Damaged: ${first === undefined ? 'any' : 'the'} entries of this folder${from}${to} are lost.`;
}

/** A folder's entries, a page at a time. With `onGap`, an unreadable page is described and passed over. */
export async function* childrenOf(store: Store, folderId: number, onGap?: (description: string) => void) {
  const prefix = keyOf(folderId, '');
  const nameAt = (key: string | undefined) =>
    key !== prefix && key?.startsWith(prefix) ? nameIn(folderId, key) : undefined;
  for (let cursor: string | undefined = prefix; cursor?.startsWith(prefix); ) {
    const from: string = cursor;
    const leaf = await consistently(store, () => {
      cursor = undefined;
      return seek(store.nodes, store.top, from, (next) => {
        cursor = next;
      });
    }).catch((error) => {
      if (!onGap || !isDamage(error)) throw error;
      onGap(describeGap(nameAt(from), nameAt(cursor)));
    });
    yield (leaf?.items ?? [])
      .filter(({ key }) => key.startsWith(prefix))
      .map(({ key, value }): Child => ({ name: nameIn(folderId, key), entry: decodeEntry(value) }));
  }
}

export async function isEmptyFolder(store: Store, folderId: number): Promise<boolean> {
  for await (const children of childrenOf(store, folderId)) if (children.length > 0) return false;
  return true;
}
