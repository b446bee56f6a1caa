// Tags that have been read. Those of the disk's files are kept between runs, spread by folder over files that
// are only appended to. A line is `"FOLDER"<tab>[[NAME, STAMP, TAGS], ...]`, and a later line wins.
// Those of any other device stay in memory, and go with the device.
import type { Track } from '../../base/audio/track.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { upwardsFrom } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import { tagCacheFolder } from '../../system/config/folders.ts';
import { appendLinesSync, readLines } from '../../system/files/state-files.ts';

/** Tags are null for a file that has none. */
export type CachedFile = readonly [name: string, stamp: string, tags: Track | null];
type Folder = Map<string, CachedFile>;
type Shard = Map<string, Folder>;

export interface FolderCache {
  get(name: string): CachedFile | undefined;
  add(files: readonly CachedFile[]): void;
}

const SHARDS = 64;
const MAX_FILES_PER_SHARD = 8000;

const shards = new Map<string, Promise<Shard>>();
const inMemory = new WeakMap<Device, Shard>();

/** Tag editors can keep the time of modification, but not that of change. */
export function stampOf({ size, mtimeMs, ctimeMs = 0 }: Stat): string {
  return `${size} ${Math.floor(mtimeMs)} ${Math.floor(ctimeMs)}`;
}

function shardPathOf(folder: string): string {
  let hash = 0;
  for (let at = 0; at < folder.length; at++) hash = (hash * 31 + folder.charCodeAt(at)) % 1_000_003;
  return `${tagCacheFolder()}/${hash % SHARDS}`;
}

const lineOf = (folder: string, files: Iterable<CachedFile>) =>
  `${JSON.stringify(folder)}\t${JSON.stringify([...files])}`;

function put(shard: Shard, path: string, files: readonly CachedFile[]): void {
  const folder = shard.get(path) ?? new Map();
  for (const file of files) folder.set(file[0], file);
  shard.set(path, folder);
}

async function readShard(path: string): Promise<{ shard: Shard; stored: number }> {
  const shard: Shard = new Map();
  let stored = 0;
  for (const line of await readLines(path).catch(() => [])) {
    try {
      const tab = line.indexOf('\t');
      const files: CachedFile[] = JSON.parse(line.slice(tab + 1));
      put(shard, String(JSON.parse(line.slice(0, tab))), files);
      stored += files.length;
    } catch {
      // A crash has torn this line. Its files are read again.
    }
  }
  return { shard, stored };
}

async function rewrite(path: string, shard: Shard): Promise<void> {
  const { savePrivateFile } = await import('../../devices/save-file.ts');
  const text = Array.from(shard, ([folder, files]) => `${lineOf(folder, files.values())}\n`).join('');
  await savePrivateFile({ device: createDisk(), path }, contentOf(text)).catch(() => {});
}

/** Drops the oldest folders of a full shard, and tidies one that is mostly outdated lines. */
async function loadShard(path: string, mayWrite: boolean): Promise<Shard> {
  const { shard, stored } = await readShard(path);
  let count = 0;
  for (const files of shard.values()) count += files.size;
  const isFull = count > MAX_FILES_PER_SHARD && shard.size > 1;
  for (const [folder, files] of shard) {
    if (count <= MAX_FILES_PER_SHARD || shard.size === 1) break;
    shard.delete(folder);
    count -= files.size;
  }
  if (mayWrite && (isFull || stored > 2 * count)) await rewrite(path, shard);
  return shard;
}

export async function cacheOf({ device, path: folder }: Place): Promise<FolderCache> {
  const isKept = device.handle === '' && !device.confidential && process.env.PURSER_TAG_CACHE !== '0';
  const path = shardPathOf(folder);
  if (isKept && !shards.has(path)) shards.set(path, loadShard(path, device.can.write));
  const shard = (isKept ? await shards.get(path) : inMemory.get(device)) ?? new Map<string, Folder>();
  if (!isKept) inMemory.set(device, shard);
  return {
    get: (name) => shard.get(folder)?.get(name),
    add(files) {
      put(shard, folder, files);
      try {
        if (isKept && device.can.write) appendLinesSync(path, [lineOf(folder, files)]);
      } catch {
        // Without a cache that can be written, the next search is only slower.
      }
    },
  };
}

/** Takes out the files at these paths of the disk, and all under them. */
export async function forgetFiles(gone: ReadonlySet<string>): Promise<void> {
  const disk = createDisk();
  for (const { name } of await disk.list(tagCacheFolder()).catch(() => [])) {
    const path = `${tagCacheFolder()}/${name}`;
    const { shard } = await readShard(path);
    let hasChanged = false;
    for (const [folder, files] of shard) {
      const isFolderGone = [...upwardsFrom(folder || '/')].some((above) => gone.has(above));
      for (const file of files.keys()) {
        if (isFolderGone || gone.has(`${folder}/${file}`)) hasChanged = files.delete(file);
      }
      if (files.size === 0) shard.delete(folder);
    }
    if (!hasChanged) continue;
    shards.delete(path);
    await rewrite(path, shard);
  }
}
