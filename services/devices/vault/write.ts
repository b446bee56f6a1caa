import { posix } from 'node:path';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { isWithin } from '../../base/files/paths.ts';
import { encodeName } from '../../base/text/names.ts';
import type { Config } from '../../system/config/config.ts';
import type { WriteOptions } from '../device.ts';
import { type Compression, compressionFor } from './content/compression.ts';
import { extentsOf } from './content/map.ts';
import { writeContent } from './content/write.ts';
import { encodeEntry, NO_CONTENT, type VaultEntry } from './format/entry.ts';
import { find, isEmptyFolder, locate, MAX_LINK_BYTES, type Resolved } from './paths.ts';
import { abandon, makeRoomToAdd, makeRoomToChange } from './store/reserve.ts';
import { openClaim } from './store/space.ts';
import type { Store } from './store/store.ts';
import { apply } from './store/transaction.ts';
import type { Writer } from './store/writer.ts';

const DEFAULT_MODES = { file: 0o600, folder: 0o700, link: 0o777 };

function merged(old: VaultEntry['attributes'], given: Attributes = {}): VaultEntry['attributes'] {
  return {
    mode: (given.mode ?? old.mode) & 0o7777,
    mtimeMs: given.mtimeMs ?? old.mtimeMs,
    atimeMs: given.atimeMs ?? old.atimeMs,
    uid: given.uid ?? old.uid,
    gid: given.gid ?? old.gid,
  };
}

export const attributesOfNew = (kind: VaultEntry['kind'], given: Attributes | undefined) =>
  merged({ mode: DEFAULT_MODES[kind], mtimeMs: Date.now() }, given);

async function targetFor(store: Store, path: string, overwrite: boolean | undefined): Promise<Resolved> {
  const resolved = await locate(store, path);
  if (resolved.entry && !overwrite) throw new Failure('EEXIST');
  if (resolved.entry?.kind === 'folder') throw new Failure('EISDIR');
  return resolved;
}

interface NewContent extends WriteOptions {
  readonly kind: 'file' | 'link';
  readonly compression: Compression;
}

async function addContent(writer: Writer, path: string, source: Content, options: NewContent): Promise<void> {
  const { kind, overwrite } = options;
  const { transaction, claim } = await writer.change(async (transaction) => {
    await targetFor(transaction.store, path, overwrite);
    await makeRoomToAdd(transaction);
    return { transaction, claim: openClaim(transaction.space) };
  });
  try {
    const content = await writeContent(transaction, claim, source, options);
    await writer.change(async ({ store }) => {
      const { key, entry: old } = await targetFor(store, path, overwrite);
      await makeRoomToAdd(transaction);
      const attributes = attributesOfNew(kind, options.attributes);
      const value = encodeEntry({ kind, id: transaction.nextId++, attributes, content });
      await apply(transaction, [[key, value]], {
        filled: claim,
        freed: old && (await extentsOf(store, old.content.map)),
      });
    });
  } catch (error) {
    await writer.tidy(() => abandon(transaction, claim)).catch(() => {});
    throw error;
  }
}

export function writeFile(
  writer: Writer,
  path: string,
  content: Content,
  options: WriteOptions,
  limits: Config['vault'],
) {
  const compression = compressionFor(posix.basename(path), options.size, limits);
  return addContent(writer, path, content, { ...options, kind: 'file', compression });
}

export async function makeLink(writer: Writer, path: string, target: string, options?: WriteOptions) {
  const bytes = encodeName(target);
  if (bytes.length === 0 || bytes.length > MAX_LINK_BYTES || bytes.includes(0)) {
    throw refusal(`The target of a link must be 1 to ${MAX_LINK_BYTES} bytes, none of them NUL.`);
  }
  await addContent(writer, path, contentOf(bytes), { ...options, kind: 'link', compression: 'never' });
}

export function makeFolder(writer: Writer, path: string, given?: Attributes): Promise<void> {
  return writer.change(async (transaction) => {
    const { key } = await targetFor(transaction.store, path, false);
    await makeRoomToAdd(transaction);
    const attributes = attributesOfNew('folder', given);
    const value = encodeEntry({ kind: 'folder', id: transaction.nextId++, attributes, content: NO_CONTENT });
    await apply(transaction, [[key, value]]);
  });
}

export function setAttributes(writer: Writer, path: string, given: Attributes): Promise<void> {
  return writer.change(async (transaction) => {
    const { key, entry } = await find(transaction.store, path);
    await makeRoomToChange(transaction);
    await apply(transaction, [[key, encodeEntry({ ...entry, attributes: merged(entry.attributes, given) })]]);
  });
}

async function checkReplaceable(store: Store, moved: VaultEntry, old: VaultEntry): Promise<void> {
  if (old.kind !== 'folder') {
    if (moved.kind === 'folder') throw new Failure('ENOTDIR');
  } else if (moved.kind !== 'folder') throw new Failure('EISDIR');
  else if (!(await isEmptyFolder(store, old.id))) throw new Failure('ENOTEMPTY');
}

export function rename(writer: Writer, from: string, to: string, overwrite = false): Promise<void> {
  return writer.change(async (transaction) => {
    const { store } = transaction;
    const source = await find(store, from);
    const target = await locate(store, to);
    if (target.entry && !overwrite) throw new Failure('EEXIST');
    if (source.key === target.key) return;
    if (isWithin(target.path, source.path))
      throw new Failure('EINVAL', undefined, 'A folder cannot be moved into itself.');
    if (target.entry) await checkReplaceable(store, source.entry, target.entry);
    await makeRoomToChange(transaction);
    const freed = target.entry && (await extentsOf(store, target.entry.content.map));
    await apply(
      transaction,
      [
        [source.key, undefined],
        [target.key, encodeEntry(source.entry)],
      ],
      { freed },
    );
  });
}
