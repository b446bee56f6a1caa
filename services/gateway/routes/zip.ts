import { posix } from 'node:path';
import { createByteReader } from '../../base/files/byte-reader.ts';
import { type Content, collect } from '../../base/files/content.ts';
import { foldName } from '../../base/files/paths.ts';
import { escapeText } from '../../base/text/escape.ts';
import type { NewEntry, Packer } from '../../devices/archive/archive-writer.ts';
import { createZipPacker } from '../../devices/zip/packer.ts';
import { notShared, type Reply, rejectionOf } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import { entriesUnder, type NestedEntry } from '../share/entries-under.ts';
import type { OpenEntry } from '../share/share.ts';
import { dispositionOf, readExactly } from './files.ts';

/** An entry that is ready to go into the zip, with its content if that is small, or else why it cannot. */
type Prepared = { readonly file: OpenEntry; readonly bytes?: Buffer } | { readonly problem: string };

const SMALL_BYTES = 256 * 1024;
const ENTRIES_AHEAD = 16;
const LEFT_OUT = 'LEFT-OUT.txt';

export async function serveZip(context: RequestContext, segments: Segments): Promise<Reply> {
  const { share, signal } = context;
  const folder = await share.open(segments);
  if (folder.kind !== 'folder') throw notShared();
  const entries = await entriesUnder(share, folder, signal);
  const name = `${(folder.name || share.title).replaceAll('/', '_')}.zip`;
  const headers = { 'content-type': 'application/zip', 'content-disposition': dispositionOf(name, true) };
  return { status: 200, headers, body: zipOf(context, entries) };
}

/** A result set may hold one name twice, and the zip may be unpacked where case does not count. */
function createNamer(): (folder: string, name: string) => string {
  const uses = new Map<string, number>();
  return (folder, name) => {
    // Windows would take a backslash for the end of a folder's name.
    const { name: stem, ext } = posix.parse(name.replace(/^\.{0,2}$|[/\\\0]/g, '_'));
    const wanted = folder + stem + ext;
    let [path, count] = [wanted, uses.get(foldName(wanted)) ?? 1];
    while (uses.has(foldName(path))) path = `${folder}${stem} (${++count})${ext}`;
    uses.set(foldName(path), 1).set(foldName(wanted), count);
    return path;
  };
}

async function prepare({ share, signal }: RequestContext, entry: NestedEntry): Promise<Prepared> {
  if (entry.remote) return { problem: 'This track is on another server.' };
  try {
    const file = await share.open(entry.segments);
    if (entry.isUnreadable || (file.kind === 'folder') !== (entry.kind === 'folder'))
      return { problem: 'It cannot be listed.' };
    const { kind, size } = file.stat;
    if (kind === 'folder') return { file, bytes: Buffer.alloc(0) };
    return {
      file,
      bytes:
        size > SMALL_BYTES ? undefined : await collect(readExactly(file, { start: 0, end: size }, signal)),
    };
  } catch (error) {
    return { problem: rejectionOf(error).message };
  }
}

/** A failure at the start costs only this file, and is returned. A later one breaks the connection. */
async function* addLarge(packer: Packer, entry: NewEntry, file: OpenEntry, signal: AbortSignal) {
  const reader = createByteReader(readExactly(file, { start: 0, end: file.stat.size }, signal));
  try {
    const head = await reader.take(SMALL_BYTES).catch(rejectionOf);
    if (head instanceof Error) return head.message;
    const sample = head;
    async function* content(): Content {
      yield sample;
      yield* reader.stream(Infinity);
    }
    yield* packer.addLarge(entry, content(), sample);
    return undefined;
  } finally {
    await reader.close();
  }
}

async function* zipOf(context: RequestContext, entries: readonly NestedEntry[]): Content {
  const packer = createZipPacker();
  const pathIn = createNamer();
  const folders = new Map<NestedEntry | undefined, string>();
  const ahead = entries.slice(0, ENTRIES_AHEAD).map((entry) => prepare(context, entry));
  let leftOut = '';
  try {
    for (const [index, entry] of entries.entries()) {
      const later = entries[index + ENTRIES_AHEAD];
      if (later) ahead.push(prepare(context, later));
      const prepared = await (ahead.shift() as Promise<Prepared>);
      context.signal.throwIfAborted();
      const name = pathIn(folders.get(entry.parent) ?? '', entry.name) + (entry.kind === 'folder' ? '/' : '');
      if (entry.kind === 'folder') folders.set(entry, name);
      let problem = 'problem' in prepared ? prepared.problem : undefined;
      if ('file' in prepared) {
        const { file, bytes } = prepared;
        const added = { name, stat: publicFacts(file.stat) };
        if (bytes) yield* packer.add(added, bytes);
        else problem = yield* addLarge(packer, added, file, context.signal);
      }
      if (problem) leftOut += `${escapeText(name)}: ${problem}\n`;
    }
    const note = Buffer.from(leftOut);
    const stat = publicFacts({ kind: 'file', size: note.length, mtimeMs: Date.now() });
    if (leftOut) yield* packer.add({ name: pathIn('', LEFT_OUT), stat }, note);
    yield* packer.finish();
  } finally {
    packer.close?.();
    await Promise.all(ahead);
  }
}

/** Owners stay behind, and of the mode only whether a file can be run. */
function publicFacts({ kind, size, mtimeMs, mode = 0 }: OpenEntry['stat']): NewEntry['stat'] {
  return {
    kind,
    size: kind === 'folder' ? 0 : size,
    mtimeMs,
    mode: kind === 'folder' || mode & 0o100 ? 0o755 : 0o644,
  };
}
