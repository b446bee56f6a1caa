import { type Content, contentOf } from '../../base/files/content.ts';
import { encodeName } from '../../base/text/names.ts';
import type { Codec } from '../../system/codecs/codecs.ts';
import { compress } from '../../system/codecs/streams.ts';
import type { NewEntry, Packer } from '../archive/archive-writer.ts';
import { BLOCK_BYTES, checksumOf, FIELD, formatPax, paddingAfter } from './header.ts';

const TYPES = { file: '0', link: '2', folder: '5', other: '6' };
const NUMBER_FIELDS = ['mode', 'uid', 'gid', 'size', 'mtime'] as const;
const NOTHING = Buffer.alloc(0);

type Header = Record<(typeof NUMBER_FIELDS)[number], number> & { type: string; name: Buffer; link: Buffer };

const lengthOf = (field: keyof typeof FIELD) => FIELD[field][1] - FIELD[field][0];
const fits = (header: Header, field: (typeof NUMBER_FIELDS)[number]) =>
  header[field] >= 0 && header[field] < 8 ** (lengthOf(field) - 1);

function formatBlock(header: Header): Buffer {
  const block = Buffer.alloc(BLOCK_BYTES);
  for (const field of NUMBER_FIELDS) {
    const octal = (fits(header, field) ? header[field] : 0).toString(8);
    block.write(octal.padStart(lengthOf(field) - 1, '0'), FIELD[field][0]);
  }
  for (const field of ['name', 'link'] as const)
    header[field].copy(block, FIELD[field][0], 0, lengthOf(field));
  block.write(header.type, FIELD.type[0]);
  block.write('ustar\x0000', FIELD.magic[0]);
  block.write(`${checksumOf(block).toString(8).padStart(6, '0')}\0 `, FIELD.checksum[0]);
  return block;
}

/** A ustar header, after a pax header for whatever does not fit it. */
function formatHeaders({ name, stat }: NewEntry): Buffer[] {
  const header: Header = {
    type: TYPES[stat.kind],
    name: encodeName(name),
    link: encodeName(stat.linkTarget ?? ''),
    mode: stat.mode,
    uid: stat.uid ?? process.getuid?.() ?? 0,
    gid: stat.gid ?? process.getgid?.() ?? 0,
    size: stat.size,
    mtime: Math.floor(stat.mtimeMs / 1000),
  };
  const records: [string, Buffer][] = NUMBER_FIELDS.filter((field) => !fits(header, field)).map((field) => [
    field,
    Buffer.from(String(header[field])),
  ]);
  if (header.name.length > lengthOf('name')) records.push(['path', header.name]);
  if (header.link.length > lengthOf('link')) records.push(['linkpath', header.link]);
  if (records.length === 0) return [formatBlock(header)];
  const pax = formatPax(records);
  const paxHeader = { ...header, type: 'x', name: Buffer.from('PaxHeader'), link: NOTHING, size: pax.length };
  return [formatBlock(paxHeader), pax, Buffer.alloc(paddingAfter(pax.length)), formatBlock(header)];
}

async function* formatEntry(entry: NewEntry, content: Content): Content {
  yield* formatHeaders(entry);
  yield* content;
  yield Buffer.alloc(paddingAfter(entry.stat.size));
}

export function createTarPacker(codec: Codec | undefined): Packer {
  return {
    label: codec ? `tar.${codec.ending}` : 'tar',
    needsSize: true,
    add: (entry, bytes) => formatEntry(entry, contentOf(bytes)),
    addLarge: formatEntry,
    finish: () => contentOf(Buffer.alloc(2 * BLOCK_BYTES)),
    wrap: codec && ((archive) => compress(codec, archive)),
  };
}
