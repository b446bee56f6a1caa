// bsdtar rewrites any archive that it can read as a tar or a cpio stream, which is then read like a tar.gz.
import type { ByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { cutOff, damaged, type LoadContext } from '../archive/catalog.ts';
import type { Device } from '../device.ts';
import { openStream } from '../tar/container.ts';
import { readEntries, type TarEntry } from '../tar/entries.ts';
import type { Workspace } from '../workspace.ts';
import { ARCHIVE_PATH, type ArchiveFile } from './archive-file.ts';

const CPIO_HEADER_BYTES = 110;
const CPIO_FIELDS = {
  inode: 0,
  mode: 1,
  uid: 2,
  gid: 3,
  links: 4,
  mtime: 5,
  size: 6,
  major: 7,
  minor: 8,
  nameLength: 11,
};
const MAX_NAME_BYTES = 64 * 1024;
/** The type flags of tar, by the top four bits of a mode. */
const TYPES: Record<number, string> = { 1: '6', 2: '3', 4: '5', 6: '4', 8: '0', 10: '2', 12: '6' };

export function openWithBsdtar(archive: ArchiveFile, workspace: Workspace): Promise<Device> {
  const { label, isCpio, hasChecksums } = archive.format;
  async function streamOf({ signal }: LoadContext) {
    // While it rewrites, bsdtar passes over a wrong checksum in silence. While it extracts, it does not.
    if (hasChecksums)
      for await (const _ of archive.run(['bsdtar', '-xOf', ARCHIVE_PATH])) signal?.throwIfAborted();
    // As a tar, a cpio archive would lose the content of its hard-linked files.
    const unpack = (): Content =>
      archive.run(['bsdtar', '-cf', '-', '--format', isCpio ? 'newc' : 'pax', `@${ARCHIVE_PATH}`]);
    return { unpack, readEntries: isCpio ? readCpioEntries : readEntries };
  }
  return openStream(archive.file, workspace, { label, canSeek: false, streamOf });
}

/** The "new ASCII" format. The empty names of a hard-linked file wait for the one that has its content. */
async function* readCpioEntries(reader: ByteReader, context: LoadContext): AsyncIterable<TarEntry> {
  const waiting = new Map<string, TarEntry[]>();
  const linkedTo = ({ path }: TarEntry, others: readonly TarEntry[]) =>
    others.map((other) => ({ ...other, type: '1', link: path }));
  for (;;) {
    const { entry, inode } = await readCpioHeader(reader, context);
    if (entry.path === 'TRAILER!!!') break;
    const others = (inode && waiting.get(inode)) || [];
    if (inode && entry.size === 0) {
      others.push(entry);
      waiting.set(inode, others);
    } else {
      yield entry;
      yield* linkedTo(entry, others);
      if (inode) waiting.delete(inode);
    }
    await reader.skipTo(alignedTo4(entry.offset + entry.storedSize), context.signal);
  }
  for (const [first, ...others] of waiting.values()) if (first) yield* [first, ...linkedTo(first, others)];
}

const alignedTo4 = (position: number) => Math.ceil(position / 4) * 4;

async function readCpioHeader(reader: ByteReader, { decode, location }: LoadContext) {
  const header = (await reader.take(CPIO_HEADER_BYTES)).toString('latin1');
  if (header.length < CPIO_HEADER_BYTES) throw cutOff(location);
  const field = (name: keyof typeof CPIO_FIELDS) =>
    Number.parseInt(header.slice(6 + 8 * CPIO_FIELDS[name]).slice(0, 8), 16);
  const type = TYPES[(field('mode') >> 12) & 15] ?? '0';
  const size = field('size');
  if (
    !/^070701[\da-f]+$/i.test(header) ||
    Math.max(field('nameLength'), type === '2' ? size : 0) > MAX_NAME_BYTES
  ) {
    throw damaged(location, 'One of its headers is unreadable');
  }
  const path = decode((await reader.take(field('nameLength'))).subarray(0, -1));
  await reader.skipTo(alignedTo4(reader.position));
  const offset = reader.position;
  const entry: TarEntry = {
    path,
    type,
    link: type === '2' ? decode(await reader.take(size)) : '',
    size,
    mode: field('mode') & 0o7777,
    uid: field('uid'),
    gid: field('gid'),
    owner: '',
    mtimeMs: field('mtime') * 1000,
    offset,
    storedSize: size,
    extents: undefined,
  };
  const isLinked = type === '0' && field('links') > 1;
  return { entry, inode: isLinked ? `${field('major')}:${field('minor')}:${field('inode')}` : undefined };
}
