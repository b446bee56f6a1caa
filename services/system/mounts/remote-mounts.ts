// Mounts that are answered by a server or by another program, and so can stop answering. A system call on
// one then waits for as long as that lasts, and nothing can call it back.
import { readFileSync } from 'node:fs';
import { readlink } from 'node:fs/promises';
import { posix } from 'node:path';
import { joinPath } from '../../base/files/paths.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { KERNEL_TABLE, listMounts, type Mount, mountOf, parseMountTable } from './mounts.ts';

const REMOTE_TYPES =
  /^(fuse(\..*)?|(mac|osx)fuse|nfs\d?|cifs|smb.*|afpfs|webdav|ceph|9p|virtiofs|vboxsf|afs|lustre|gpfs|beegfs|autofs)$/;
const TABLE_KEPT_MS = 1000;
/** Where the table has to be asked of a program. */
const PROGRAM_TABLE_KEPT_MS = 30_000;
const MOST_LINKS = 40;
const LINKS_KEPT_MS = 1000;

// Taken before guard-calls.ts replaces it, since that asks where a path leads.
const readLink = readlink;
const linkTargets = new Map<string, Promise<string | undefined>>();
let linksStaleMs = 0;
let table = { text: '', mounts: [] as readonly Mount[], staleMs: 0 };

const isRemote = ({ type, path }: Mount) => REMOTE_TYPES.test(type) && !/^\/(proc|sys)\//.test(path);

/** It touches none of them, and costs next to nothing. */
export function remoteMounts(): readonly Mount[] {
  const nowMs = performance.now();
  if (nowMs < table.staleMs) return table.mounts;
  try {
    const text = readFileSync(KERNEL_TABLE, 'latin1');
    const mounts = text === table.text ? table.mounts : parseMountTable(text).filter(isRemote);
    table = { text, mounts, staleMs: nowMs + TABLE_KEPT_MS };
  } catch {
    table.staleMs = nowMs + PROGRAM_TABLE_KEPT_MS;
    void listMounts().then((mounts) => Object.assign(table, { mounts: mounts.filter(isRemote) }));
  }
  return table.mounts;
}

/** By its spelling alone. */
export const remoteMountAt = (path: string) => mountOf(path, remoteMounts())?.path;

/** The remote mount that a path leads into. It follows symlinks on local disks only, so it cannot hang. */
export async function remoteMountBehind(path: string, followsLast = true): Promise<string | undefined> {
  const ahead = path.split('/').reverse();
  for (let reached = '/', links = 0; ahead.length > 0 && links <= MOST_LINKS && remoteMounts().length > 0; ) {
    const name = ahead.pop() as string;
    if (name === '..') reached = posix.dirname(reached);
    if (name === '' || name === '.' || name === '..') continue;
    const next = joinPath(reached, name);
    if (remoteMountAt(next)) return remoteMountAt([next, ...ahead.reverse()].join('/'));
    const target = followsLast || ahead.length > 0 ? await linkTargetAt(next) : undefined;
    if (target === undefined) reached = next;
    else {
      links++;
      if (target.startsWith('/')) reached = '/';
      ahead.push(...target.split('/').reverse());
    }
  }
  return undefined;
}

function linkTargetAt(path: string): Promise<string | undefined> {
  if (performance.now() > linksStaleMs) {
    linkTargets.clear();
    linksStaleMs = performance.now() + LINKS_KEPT_MS;
  }
  const target =
    linkTargets.get(path) ?? readLink(toDiskPath(path), 'buffer').then(decodeName, () => undefined);
  linkTargets.set(path, target);
  return target;
}
