import { collect, type ReadOptions } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { decodeName } from '../../base/text/names.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { collectSooner } from '../../system/tune-v8.ts';
import type { Catalog, LoadContext } from '../archive/catalog.ts';
import { type Source, sourceOf, withReadAhead } from '../archive/source.ts';
import { createTree, type Member } from '../archive/tree.ts';
import { readDirectory, type ZipEntry } from './directory.ts';
import { findDirectory } from './find-directory.ts';
import { encryptionOf, methodNameOf, whyUnreadable } from './methods.ts';
import type { Passwords } from './passwords.ts';
import { METHOD } from './records.ts';
import { unpack } from './unpack.ts';

const MAX_LINK_BYTES = 4096;
/** Some 50,000 entries. */
const HUGE_DIRECTORY_BYTES = 4 * 1024 * 1024;

// A class, so that a million entries share their methods.
export class ZipMember implements Member {
  readonly entry: ZipEntry;
  readonly archive: { readonly source: Source; readonly passwords: Passwords; readonly location: string };
  limit = 0;

  constructor(entry: ZipEntry, archive: ZipMember['archive']) {
    this.entry = entry;
    this.archive = archive;
  }

  /** A link whose target cannot be had is shown as the file that holds it. Reading that says why. */
  get kind() {
    const { kind, size } = this.entry;
    return kind === 'link' && (size === 0 || size > MAX_LINK_BYTES || whyUnreadable(this.entry))
      ? 'file'
      : kind;
  }

  get source() {
    return this.archive.source;
  }

  stat(isBrief = false): Stat | Promise<Stat> {
    const { kind, entry } = this;
    const { size, mode, mtimeMs } = entry;
    if (kind === 'folder') return { kind, size: 0, mode, mtimeMs };
    // It has the same fields, which saves a walk an object for each file.
    if (isBrief && entry.kind === 'file') return entry;
    const stat = { kind, size, mode, mtimeMs, details: detailsOf(entry) };
    return kind === 'link' ? this.readTarget().then((linkTarget) => ({ ...stat, linkTarget })) : stat;
  }

  /** Without its password, an encrypted link must still be listed. */
  async readTarget(): Promise<string | undefined> {
    try {
      return decodeName(await collect(this.read({}, this.archive.location)));
    } catch (error) {
      if (!encryptionOf(this.entry)) throw error;
      return undefined;
    }
  }

  read(options: ReadOptions, location: string) {
    return unpack({ ...this.archive, entry: this.entry, limit: this.limit, location }, options);
  }
}

function detailsOf(entry: ZipEntry): Stat['details'] {
  const details: [string, string][] = [
    ['Compression', entry.method === METHOD.aes ? '' : methodNameOf(entry)],
    ['Packed size', formatCount(entry.packedSize, 'byte')],
    ['CRC-32', entry.crc.toString(16).padStart(8, '0')],
    ['Encryption', encryptionOf(entry) ?? ''],
    ['Comment', entry.comment],
  ];
  return details.filter(([, value]) => value !== '');
}

/** Reads the central directory and nothing else. */
export async function loadZip(
  context: LoadContext,
  passwords: Passwords,
): Promise<Catalog & { readonly isEncrypted: boolean }> {
  const { file, container, location, warn } = context;
  const source = sourceOf(file, container.size);
  try {
    const directory = await findDirectory(source, container.size, location);
    if (directory.end - directory.start > HUGE_DIRECTORY_BYTES) await collectSooner();
    const archive = { source: withReadAhead(source), passwords, location };
    const tree = createTree<ZipMember>({ location, laterReplaces: false, warn });
    const members: ZipMember[] = [];
    for await (const batch of readDirectory(source, directory, context)) {
      for (const { path, entry } of batch) {
        const member = new ZipMember(entry, archive);
        members.push(member);
        tree.add(path, member);
      }
    }
    members.sort((a, b) => a.entry.offset - b.entry.offset);
    for (const [index, member] of members.entries()) {
      member.limit = Math.min(members[index + 1]?.entry.offset ?? Infinity, directory.start);
    }
    return {
      root: tree.root,
      close: source.close,
      isEncrypted: members.some(({ entry }) => encryptionOf(entry)),
    };
  } catch (error) {
    await source.close();
    throw error;
  }
}
