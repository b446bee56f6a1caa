// The listing of a pane. A huge folder takes longer to read and sort than the commander takes to load, so
// the addon does both off the thread, and for the first folder while the commander is loading.
import { isUtf8 } from 'node:buffer';
import { resolve } from 'node:path';
import { codeOf } from '../../base/errors/failure.ts';
import type { Entry, EntryKind } from '../../base/files/entry.ts';
import { insertByName } from '../../base/sorting/sort.ts';
import { decodeName } from '../../base/text/names.ts';
import { readFolder } from '../../system/files/read-folder.ts';
import { workingFolder } from '../../system/files/working-folder.ts';
import { listCalls } from '../../system/native/list-calls.ts';

const KINDS: Readonly<Record<string, EntryKind>> = { f: 'file', d: 'folder', l: 'link' };
const COUNTS_BYTES = 8;

let early: { folder: string; entries: Promise<readonly Entry[]> } | undefined;

function unpack(packed: Buffer): readonly Entry[] {
  if (packed.length === 0) return [];
  const [count, asciiCount] = [packed.readUInt32LE(0), packed.readUInt32LE(4)];
  const kinds = packed.toString('latin1', COUNTS_BYTES, COUNTS_BYTES + count);
  const text = packed.subarray(COUNTS_BYTES + count, -1);
  const names = isUtf8(text)
    ? text.toString().split('\0')
    : text
        .toString('latin1')
        .split('\0')
        .map((name) => decodeName(Buffer.from(name, 'latin1')));
  const entries = names.map((name, index) => ({
    name,
    kind: KINDS[kinds.charAt(index)] ?? 'other',
  }));
  return insertByName(entries, entries.splice(asciiCount));
}

async function read(folder: string): Promise<readonly Entry[]> {
  const packed = await listCalls()
    ?.listByName(folder)
    .catch((error) => (codeOf(error) === 'ENOTSUP' ? undefined : Promise.reject(error)));
  return packed ? unpack(packed) : readFolder(folder);
}

/** Any trouble is met again, and reported, when the location is opened. */
export function startReading(location: string): void {
  try {
    const folder = resolve(workingFolder(), location);
    early = { folder, entries: read(folder) };
    early.entries.catch(() => {});
  } catch {
    // The working folder is gone.
  }
}

/** Only the very next call can use what was started: later it might be stale. */
export function listByName(folder: string): Promise<readonly Entry[]> {
  const started = early;
  early = undefined;
  return started?.folder === folder ? started.entries : read(folder);
}
