import { readFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { promisify } from 'node:util';
import { isWithin } from '../../base/files/paths.ts';
import { decodeName } from '../../base/text/names.ts';

export interface Mount {
  readonly path: string;
  /** `ext4`, `nfs4`, `fuse.sshfs`... */
  readonly type: string;
  /** `/dev/sda1`, `server:/export`... */
  readonly source: string;
}

export const KERNEL_TABLE = '/proc/self/mountinfo';

const KERNEL_INTERFACES = new Set(
  `autofs binfmt_misc bpf cgroup cgroup2 configfs debugfs devfs devpts devtmpfs efivarfs fusectl mqueue nfsd nsfs
   proc pstore rpc_pipefs securityfs selinuxfs sysfs tracefs`.split(/\s+/),
);

/** The visible mounts, in the order of mounting. Touches none of them, so a hung one cannot stall it. */
export async function listMounts(): Promise<Mount[]> {
  const mounts = await readFile(KERNEL_TABLE, 'latin1')
    .then(parseMountTable)
    .catch(askMountProgram)
    .catch(() => []);
  return [...new Map(mounts.map((mount) => [mount.path, mount])).values()];
}

/** A server's table may lead in a circle. */
const MOST_NESTING = 256;

interface MountRecord extends Mount {
  readonly id: string;
  readonly parentId: string;
}

/** Leaves out each mount that a later one covers, on its own folder or on one above it. */
function withoutCovered(records: readonly MountRecord[]): Mount[] {
  const byId = new Map(records.map((record) => [record.id, record]));
  const taken = new Set(
    records.flatMap(({ id, parentId, path }) => (id === parentId ? [] : parentId + path)),
  );
  function isReached({ id, parentId, path }: MountRecord, depth = 0): boolean {
    for (let above = path; above !== '/'; ) {
      above = posix.dirname(above);
      if (taken.has(parentId + above)) return false;
    }
    const parent = id === parentId ? undefined : byId.get(parentId);
    return !parent || (depth < MOST_NESTING && isReached(parent, depth + 1));
  }
  return records.filter((record) => isReached(record) && !taken.has(record.id + record.path));
}

/** `path` must be free of symlinks. */
export function mountOf(path: string, mounts: readonly Mount[]): Mount | undefined {
  let nearest: Mount | undefined;
  for (const mount of mounts) {
    if (isWithin(path, mount.path) && mount.path.length > (nearest?.path.length ?? 0)) nearest = mount;
  }
  return nearest;
}

/** True where files are the kernel's controls, not stored data. */
export function isKernelInterface({ type }: Mount): boolean {
  return KERNEL_INTERFACES.has(type);
}

/** The visible mounts of a Linux `mountinfo`, which is read as Latin-1. */
export function parseMountTable(table: string): Mount[] {
  const fromOctal = (_: string, digits: string) => String.fromCharCode(Number.parseInt(digits, 8));
  const decode = (field: string) =>
    decodeName(Buffer.from(field.replace(/\\([0-7]{3})/g, fromOctal), 'latin1'));
  const records = table.split('\n').flatMap((line) => {
    const [id = '', parentId = '', , , path, ...rest] = line.split(' ');
    const [type, source = ''] = rest.slice(rest.indexOf('-') + 1);
    return path?.startsWith('/') && type
      ? { id, parentId, path: decode(path), type, source: decode(source) }
      : [];
  });
  return withoutCovered(records);
}

/** macOS and the BSDs print `/dev/disk1 on /Volumes/Data (apfs, local)`. */
async function askMountProgram(): Promise<Mount[]> {
  const { execFile } = await import('node:child_process');
  const { stdout } = await promisify(execFile)('/sbin/mount');
  return Array.from(
    stdout.matchAll(/^(.+?) on (\/.*) \(([^,)]+)/gm),
    ([, source = '', path = '', type = '']) => ({
      path,
      type,
      source,
    }),
  );
}
