import { formatCount, formatDate, formatSize } from '../../../base/text/quantities.ts';
import { decodeEntry, TOP_FOLDER_ID } from '../format/entry.ts';
import { FORMAT_VERSION } from '../format/layout.ts';
import { costOf } from '../format/slots.ts';
import { bytesIn } from '../store/extents.ts';
import { findFree } from '../store/free-list.ts';
import { seek } from '../store/index-tree.ts';
import { consistently, refresh, type Store } from '../store/store.ts';
import type { Vault } from '../vault.ts';

export async function countEntries(store: Store) {
  const counts = { files: 0, folders: 0, links: 0, bytes: 0 };
  await refresh(store);
  for (let cursor: string | undefined = ''; cursor !== undefined; ) {
    const from: string = cursor;
    const { items, next } = await consistently(store, () => seek(store.nodes, store.top, from));
    for (const { kind, id, content } of items.map(({ value }) => decodeEntry(value))) {
      if (id !== TOP_FOLDER_ID) counts[`${kind}s`]++;
      if (kind === 'file') counts.bytes += content.size;
    }
    cursor = next;
  }
  return counts;
}

/** The fields of `vault info --json`. */
export async function infoOf({ device, store }: Vault) {
  const { bytes, ...counts } = await countEntries(store);
  const { extents } = await consistently(store, () => findFree(store));
  const { size } = await store.medium.stat();
  const { password, recovery } = store.keys.header;
  const cost = password && costOf(password);
  return {
    location: device.handle,
    version: FORMAT_VERSION,
    cipher: store.suite.name,
    encrypted: store.suite.encrypts,
    scrypt: cost ? { N: 2 ** cost.logN, r: cost.r, p: cost.p } : null,
    recoveryKey: recovery !== undefined,
    created: new Date(store.root.createdMs).toISOString(),
    ...counts,
    contentSize: bytes,
    size,
    free: bytesIn(extents) + Math.max(0, size - store.root.end),
  };
}

export function describeInfo(info: Awaited<ReturnType<typeof infoOf>>): string[] {
  const { scrypt, files, folders, links } = info;
  const counts = [formatCount(files, 'file'), formatCount(folders, 'folder'), formatCount(links, 'link')];
  const rows: [label: string, value: string][] = [
    ['Vault', info.location],
    ['Format', `version ${info.version}`],
    ['Cipher', info.encrypted ? info.cipher : 'none: NOT ENCRYPTED'],
    ['Password', scrypt ? `scrypt, N=2^${Math.log2(scrypt.N)}, r=${scrypt.r}, p=${scrypt.p}` : 'none'],
    ['Recovery key', info.recoveryKey ? 'yes' : 'none'],
    ['Created', formatDate(Date.parse(info.created))],
    ['Holds', `${formatSize(info.contentSize)} in ${counts.join(', ')}`],
    ['File size', `${formatSize(info.size)}, of which ${formatSize(info.free)} is free for reuse`],
  ];
  return rows.map(([label, value]) => label.padEnd(14) + value);
}
