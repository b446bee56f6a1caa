// Entries on their way from another thread. Numbers in one array cost a tenth of what objects do, and an
// entry that nobody wants never becomes an object or a string.
import { isAscii } from 'node:buffer';
import { constants, lstatSync, readlinkSync } from 'node:fs';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { joinPath } from '../../base/files/paths.ts';
import { decodeName, encodeName, hasRawBytes, mayBeLossy } from '../../base/text/names.ts';
import { isRounded } from '../../system/files/exact-stats.ts';
import { readNamesSync } from '../../system/files/read-folder.ts';
import { systemError } from '../../system/native/addon.ts';
import {
  type FolderContent,
  type ReaderOptions,
  unreadableFolder,
  type WalkedEntry,
  withStat,
} from '../folder-reader.ts';

/** A row of numbers for each entry. A folder's rows follow one that has their count and how many were left out. */
export interface Packed {
  readonly rows: Float64Array;
  /** The names, each followed by its link's target. */
  readonly text: Uint8Array;
}

/** A call that lists begins no further folder after so many entries, and answers for the first ones only. */
export const ENOUGH_ENTRIES = 16_384;

// The places in a row. In place of a mode or a count, a negative number is an error.
const [MODE, TEXT_START, NAME_END, LINK_END, SIZE, BLOCKS, MTIME, ATIME] = [0, 1, 2, 3, 4, 5, 6, 7];
const [CTIME, UID, GID, LINKS, DEVICE, INODE_LOW, INODE_HIGH, BIRTH] = [8, 9, 10, 11, 12, 13, 14, 15];
// The places in a folder's row. It also has the size and the blocks of the files that were summed.
const [COUNT, LEFT_OUT, SUMMED, LARGEST] = [0, 1, 2, 3];
const ROW = 16;
/** Without stats, a row ends before the size. */
const SHORT_ROW = SIZE;

const { S_IFMT, S_IFDIR, S_IFREG, S_IFLNK } = constants;
const BLOCK_BYTES = 512;
const EIO = -5;

/** Blocks, so it belongs in a worker. */
export function createPacker() {
  let rows = new Float64Array(1024 * ROW);
  let text = Buffer.allocUnsafeSlow(16_384);
  let rowsEnd = 0;
  let textEnd = 0;

  function addRow(first: number): number {
    if (rowsEnd === rows.length) {
      const full = rows;
      rows = new Float64Array(2 * full.length);
      rows.set(full);
    }
    rows[rowsEnd] = first;
    rowsEnd += ROW;
    return rowsEnd - ROW;
  }

  function addText(name: string | Buffer): number {
    if (textEnd + 3 * name.length > text.length)
      text = Buffer.concat([text], 2 * text.length + 3 * name.length);
    textEnd += typeof name === 'string' ? text.write(name, textEnd) : name.copy(text, textEnd);
    return textEnd;
  }

  /** With `head`, the row of its folder, a regular file that has one name is only added to the sum there. */
  function addFile(diskPath: string | Buffer, name: string | Buffer = '', head?: number): void {
    const at = addRow(0);
    rows[at + TEXT_START] = textEnd;
    try {
      const stats = lstatSync(diskPath);
      if (head !== undefined && stats.nlink === 1 && kindOf(stats.mode) === 'file') {
        rowsEnd = at;
        (rows[head + COUNT] as number)--;
        (rows[head + SUMMED] as number)++;
        (rows[head + SIZE] as number) += stats.size;
        (rows[head + BLOCKS] as number) += stats.blocks;
        rows[head + LARGEST] = Math.max(
          rows[head + LARGEST] as number,
          stats.size,
          stats.blocks * BLOCK_BYTES,
        );
        return;
      }
      rows[at + NAME_END] = addText(name);
      const inode = isRounded(stats)
        ? BigInt.asUintN(64, lstatSync(diskPath, { bigint: true }).ino)
        : stats.ino;
      rows[at + LINK_END] = stats.isSymbolicLink() ? addText(readlinkSync(diskPath, 'buffer')) : textEnd;
      rows[at + MODE] = stats.mode;
      rows[at + SIZE] = stats.size;
      rows[at + BLOCKS] = stats.blocks;
      rows[at + MTIME] = stats.mtimeMs;
      rows[at + ATIME] = stats.atimeMs;
      rows[at + CTIME] = stats.ctimeMs;
      rows[at + BIRTH] = stats.birthtimeMs;
      rows[at + UID] = stats.uid;
      rows[at + GID] = stats.gid;
      rows[at + LINKS] = stats.nlink;
      rows[at + DEVICE] = stats.dev;
      rows[at + INODE_LOW] = typeof inode === 'number' ? inode : Number(inode & 0xffffffffn);
      rows[at + INODE_HIGH] = typeof inode === 'number' ? 0 : Number(inode >> 32n);
    } catch (error) {
      textEnd = rows[at + TEXT_START] as number;
      rows[at + NAME_END] = addText(name);
      rows[at + MODE] = errnoOf(error);
    }
  }

  return {
    addFile,
    addFolder(folder: string, sumsFiles: boolean): void {
      try {
        const names = readNamesSync(folder);
        const head = addRow(names.length);
        rows.fill(0, head + 1, head + ROW);
        const isPlain = !hasRawBytes(folder) && !names.some(hasRawBytes);
        for (const name of names) {
          const path = joinPath(folder, name);
          addFile(
            isPlain ? path : encodeName(path),
            isPlain ? name : encodeName(name),
            sumsFiles ? head : undefined,
          );
        }
      } catch (error) {
        addRow(errnoOf(error));
      }
    },
    count: () => rowsEnd / ROW,
    /** Starts afresh. */
    take(): Packed {
      const packed = { rows: rows.slice(0, rowsEnd), text: new Uint8Array(text.subarray(0, textEnd)) };
      rowsEnd = textEnd = 0;
      return packed;
    },
  };
}

export const errnoOf = (error: unknown): number => (error as NodeJS.ErrnoException).errno ?? EIO;

const errorOf = (errno: number): Error => systemError(errno, 'scan');

export const toFinding = (answer: number) => (answer < 0 ? errorOf(answer) : answer === 1);

export function unpackStats({ rows, text }: Packed): (Stat | Error)[] {
  const textAt = textReaderOf(text);
  return Array.from({ length: rows.length / ROW }, (_, index) => statAt(rows, index * ROW, textAt));
}

export function unpackFolders(
  { rows, text }: Packed,
  options: ReaderOptions,
  hasStats: boolean,
): FolderContent[] {
  const textAt = textReaderOf(text);
  const contents: FolderContent[] = [];
  for (let at = 0; at < rows.length; ) {
    const count = rows[at] as number;
    contents.push(
      count < 0 ? unreadableFolder(errorOf(count)) : unpackFolder(rows, at, textAt, options, hasStats),
    );
    at += (Math.max(0, count) + 1) * (hasStats ? ROW : SHORT_ROW);
  }
  return contents;
}

function unpackFolder(
  rows: Float64Array,
  head: number,
  textAt: TextReader,
  options: ReaderOptions,
  hasStats: boolean,
) {
  const { wants, wantsFile } = options;
  const step = hasStats ? ROW : SHORT_ROW;
  const end = head + (rows[head] as number) * step;
  const entries: WalkedEntry[] = [];
  for (let at = head + step; at <= end; at += step) {
    const kind = kindOf(rows[at + MODE] as number);
    if (
      hasStats &&
      kind === 'file' &&
      wantsFile?.(rows[at + SIZE] as number, rows[at + MTIME] as number) === false
    )
      continue;
    const entry = {
      name: textAt(rows[at + TEXT_START] as number, rows[at + NAME_END] as number),
      kind,
    };
    if (hasStats) entries.push(withStat(entry, statAt(rows, at, textAt)));
    else if (kind === 'folder' || !wants || wants(entry)) entries.push(entry);
  }
  const own = (place: number) => rows[head + place] as number;
  const unwanted = own(COUNT) + own(LEFT_OUT) - entries.length;
  const sum = hasStats
    ? { size: own(SIZE), allocated: own(BLOCKS) * BLOCK_BYTES, files: own(SUMMED), largest: own(LARGEST) }
    : undefined;
  return { entries, unwanted, errors: [], sum };
}

function kindOf(mode: number): EntryKind {
  const type = mode < 0 ? 0 : mode & S_IFMT;
  if (type === S_IFREG) return 'file';
  if (type === S_IFDIR) return 'folder';
  return type === S_IFLNK ? 'link' : 'other';
}

type TextReader = (start: number, end: number) => string;

/** Where all of it is ASCII, it is decoded in one go. */
function textReaderOf(text: Uint8Array): TextReader {
  const bytes = Buffer.from(text.buffer, text.byteOffset, text.length);
  if (isAscii(bytes)) return String.prototype.slice.bind(bytes.toString('latin1'));
  return (start, end) => {
    const decoded = bytes.toString(undefined, start, end);
    return mayBeLossy(decoded) ? decodeName(bytes.subarray(start, end)) : decoded;
  };
}

function statAt(rows: Float64Array, start: number, textAt: TextReader): Stat | Error {
  const at = (place: number) => rows[start + place] as number;
  if (at(MODE) < 0) return errorOf(at(MODE));
  const kind = kindOf(at(MODE));
  const inode =
    at(INODE_HIGH) === 0 ? at(INODE_LOW) : (BigInt(at(INODE_HIGH)) << 32n) + BigInt(at(INODE_LOW));
  return {
    kind,
    size: at(SIZE),
    allocated: at(BLOCKS) * BLOCK_BYTES,
    mode: at(MODE) & 0o7777,
    mtimeMs: at(MTIME),
    atimeMs: at(ATIME),
    ctimeMs: at(CTIME),
    birthtimeMs: at(BIRTH),
    uid: at(UID),
    gid: at(GID),
    hardLinks: at(LINKS),
    identity: `${at(DEVICE)}:${inode}`,
    fileSystem: at(DEVICE),
    linkTarget: kind === 'link' ? textAt(at(NAME_END), at(LINK_END)) : undefined,
  };
}
