// 7-Zip lists an archive without unpacking it, and prints either one entry or all of them back to back.
import { StringDecoder } from 'node:string_decoder';
import { Failure, refusal } from '../../base/errors/failure.ts';
import { createByteReader } from '../../base/files/byte-reader.ts';
import { type Content, collect, contentOf } from '../../base/files/content.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { isWithin } from '../../base/files/paths.ts';
import { decodeName } from '../../base/text/names.ts';
import { openArchive } from '../archive/archive-device.ts';
import { type Catalog, damaged, type LoadContext } from '../archive/catalog.ts';
import { rangeOf, verified } from '../archive/entry-content.ts';
import { createTree, type Member, type TreeEntry } from '../archive/tree.ts';
import type { Device, StoredEntry } from '../device.ts';
import type { Workspace } from '../workspace.ts';
import { ARCHIVE_PATH, type ArchiveFile } from './archive-file.ts';

interface ListedEntry {
  readonly path: string;
  readonly kind: EntryKind;
  readonly size: number;
  readonly crc: number | undefined;
  readonly mode: number | undefined;
  readonly mtimeMs: number;
  /** Where the listing does not give it, it is the entry's content. */
  linkTarget: string | undefined;
}

interface ListedMember extends Member {
  readonly entry: ListedEntry;
}

interface Listing extends Catalog {
  /** In stored order: each entry, and the folders that it implies before it. */
  readonly stored: readonly { entry: ListedEntry; placed: TreeEntry<ListedMember>[] }[];
}

/** No wildcards, and a password, so that it does not ask for one. */
const FLAGS = ['-spd', '-pnone'];
const MAX_LINK_BYTES = 4096;
const KINDS: Record<string, EntryKind> = { d: 'folder', l: 'link', '-': 'file' };
/** What 7-Zip takes a program for when it finds no archive in it. */
const NO_ARCHIVE = /^(PE|ELF|COFF)$/;

export async function openWith7z(
  archive: ArchiveFile,
  workspace: Workspace,
  program: string,
): Promise<Device> {
  const extract = (names: readonly string[], location?: string) =>
    archive.run([program, 'x', '-so', ...FLAGS, '--', ARCHIVE_PATH, ...names], location);

  function memberOf(entry: ListedEntry, archiveLocation: string): ListedMember {
    const { kind, size, mode, mtimeMs } = entry;
    const whole = (location: string) =>
      verified(size > 0 ? extract([entry.path], location) : contentOf(), entry, location);
    return {
      entry,
      kind,
      read: kind === 'other' ? undefined : (options, location) => rangeOf(whole(location), options),
      async stat(): Promise<Stat> {
        if (kind === 'link') entry.linkTarget ??= decodeName(await collect(whole(archiveLocation)));
        return { kind, size: kind === 'file' ? size : 0, mode, mtimeMs, linkTarget: entry.linkTarget };
      },
    };
  }

  async function load({ location, container, signal, warn }: LoadContext): Promise<Listing> {
    const tree = createTree<ListedMember>({ location, laterReplaces: false, warn });
    const stored: Listing['stored'][number][] = [];
    let type = '';
    for await (const record of recordsIn(archive.run([program, 'l', '-slt', ...FLAGS, '--', ARCHIVE_PATH]))) {
      signal?.throwIfAborted();
      if (!record.isEntry) type = record.fields.get('Type') ?? type;
      else {
        const entry = entryOf(record.fields, container.mtimeMs);
        stored.push({ entry, placed: tree.add(entry.path, memberOf(entry, location)) });
      }
    }
    if (NO_ARCHIVE.test(type)) throw refusal('This is a program, and no self-extracting archive.', location);
    return { root: tree.root, stored, close: async () => {} };
  }

  const { device, catalog, statOf } = await openArchive(archive.file, workspace, {
    label: archive.format.label,
    canSeek: false,
    load,
  });
  await catalog();

  async function* scan(folder: string, signal?: AbortSignal): AsyncIterable<StoredEntry> {
    const { stored } = await catalog(signal);
    const top = (await device.realPath?.(folder)) ?? folder;
    if ((await device.stat(top)).kind !== 'folder') throw new Failure('ENOTDIR', device.handle + folder);
    const reader = createByteReader(extract([]));
    try {
      let offset = 0;
      for (const { entry, placed } of stored) {
        const start = offset;
        offset += entry.kind === 'folder' ? 0 : entry.size;
        for (const { path, node } of placed.filter(({ path }) => path !== top && isWithin(path, top))) {
          const location = device.handle + path;
          const { member } = node;
          // Only a second attempt asks for bytes that the pass has left behind.
          async function* read(): Content {
            if (member?.entry !== entry || entry.kind === 'folder') return;
            if (reader.position > start) return yield* member.read?.({ signal }, location) ?? [];
            await reader.skipTo(start, signal);
            yield* verified(reader.stream(entry.size, signal), entry, location);
          }
          if (member?.kind === 'link') entry.linkTarget ??= decodeName(await collect(read()));
          const content = { [Symbol.asyncIterator]: () => read()[Symbol.asyncIterator]() };
          yield {
            path: folder.replace(/\/$/, '') + path.slice(top === '/' ? 0 : top.length),
            stat: await statOf(node),
            content,
          };
        }
      }
      await reader.skipTo(Infinity, signal);
      if (reader.position !== offset)
        throw damaged(
          device.handle,
          'Its content does not add up to its listing, so any file from it may be wrong',
        );
    } finally {
      await reader.close();
    }
  }
  return Object.assign(device, { scan });
}

/** Blocks of "Key = value" lines. Those before a line of ten dashes describe the archive itself. */
async function* recordsIn(output: Content) {
  const decoder = new StringDecoder();
  let [rest, isEntry] = ['', false];
  let fields = new Map<string, string>();
  for await (const chunk of output) {
    const lines = (rest + decoder.write(Buffer.from(chunk))).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) {
      const equals = line.indexOf(' = ');
      if (equals > 0) fields.set(line.slice(0, equals), line.slice(equals + 3));
      else if (line === '' || line === '----------') {
        if (fields.has('Path')) yield { fields, isEntry };
        fields = new Map();
        isEntry ||= line !== '';
      }
    }
  }
  if (fields.has('Path')) yield { fields, isEntry };
}

function entryOf(fields: ReadonlyMap<string, string>, fallbackMs: number): ListedEntry {
  const field = (name: string) => fields.get(name) ?? '';
  const [, type, bits] = /([-a-z])([-rwxsStT]{9})$/.exec(field('Mode') || field('Attributes')) ?? [];
  const size = Number(field('Size')) || 0;
  const linkTarget = field('Symbolic Link') || undefined;
  const isFolder = field('Folder') === '+' || /^R?H?S?D/.test(field('Attributes'));
  const stated = isFolder ? 'folder' : linkTarget ? 'link' : (KINDS[type ?? '-'] ?? 'other');
  const isUnreadableLink = stated === 'link' && !linkTarget && (size === 0 || size > MAX_LINK_BYTES);
  const sent = Date.parse(`${field('Modified').replace(' ', 'T').slice(0, 23)}Z`);
  return {
    path: field('Path'),
    kind: isUnreadableLink ? 'file' : stated,
    size,
    crc: field('CRC') ? Number.parseInt(field('CRC'), 16) : undefined,
    // Without the set-ID bits, as for a zip.
    mode: Number.parseInt((bits ?? '').replace(/[-ST]/g, '0').replace(/[a-z]/g, '1'), 2) || undefined,
    mtimeMs: Number.isNaN(sent) ? fallbackMs : sent,
    linkTarget,
  };
}
