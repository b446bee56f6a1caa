import { readFile } from 'node:fs/promises';
import { decodeName } from '../../base/text/names.ts';

/** A file that a process has mapped into its memory, as `/proc/PID/maps` tells it. */
export interface MappedFile {
  /** The path, followed by ` (deleted)` where that name is gone. */
  readonly target: string;
  /** Reaches the file, for a user who may follow it. */
  readonly link: string;
  readonly device: number;
  readonly inode: string;
  /** How far into the file its mappings reach. */
  readonly extent: number;
}

const LINE = /^(\w+)-(\w+) \S+ (\w+) (\w+):(\w+) (\d+) +(\/[^\n]*)/gm;

const hex = (digits = '') => BigInt(`0x${digits}`);

/** Once for each file. */
export async function listMappedFiles(pid: number): Promise<MappedFile[]> {
  const files = new Map<string, MappedFile>();
  const table = await readFile(`/proc/${pid}/maps`, 'latin1');
  for (const [, start, end, offset, major, minor, inode = '', name = ''] of table.matchAll(LINE)) {
    const key = `${major}:${minor}:${inode}`;
    const extent = Number(hex(offset) + hex(end) - hex(start));
    if (extent <= (files.get(key)?.extent ?? 0)) continue;
    files.set(key, {
      target: decodeName(Buffer.from(name.replaceAll('\\012', '\n'), 'latin1')),
      // The table pads addresses with zeros, and these names do not.
      link: `/proc/${pid}/map_files/${hex(start).toString(16)}-${hex(end).toString(16)}`,
      device: deviceNumber(hex(major), hex(minor)),
      inode,
      extent,
    });
  }
  return [...files.values()];
}

/** As makedev(3), for the kernel's 12 bits of major and 20 of minor. */
function deviceNumber(major: bigint, minor: bigint): number {
  return Number(((minor >> 8n) << 20n) | (major << 8n) | (minor & 0xffn));
}
