import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { isWithin } from '../devices/place.ts';
import { decodeName } from '../text/names.ts';

export interface Mount {
  readonly path: string;
  /** `ext4`, `nfs4`, `fuse.sshfs`... */
  readonly type: string;
  /** `/dev/sda1`, `server:/export`... */
  readonly source: string;
}

const KERNEL_INTERFACES = new Set(
  `autofs binfmt_misc bpf cgroup cgroup2 configfs debugfs devfs devpts devtmpfs efivarfs fusectl mqueue nfsd nsfs
   proc pstore rpc_pipefs securityfs selinuxfs sysfs tracefs`.split(/\s+/),
);

/** The visible mounts, in the order of mounting. Touches none of them, so a hung one cannot stall it. */
export async function listMounts(): Promise<Mount[]> {
  const mounts = await readKernelTable()
    .catch(askMountProgram)
    .catch(() => []);
  return [...new Map(mounts.map((mount) => [mount.path, mount])).values()];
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

async function readKernelTable(): Promise<Mount[]> {
  const fromOctal = (_: string, digits: string) => String.fromCharCode(Number.parseInt(digits, 8));
  const decode = (field: string) =>
    decodeName(Buffer.from(field.replace(/\\([0-7]{3})/g, fromOctal), 'latin1'));
  return (await readFile('/proc/self/mounts', 'latin1')).split('\n').flatMap((line) => {
    const [source = '', path, type] = line.split(' ').map(decode);
    return path && type ? [{ path, type, source }] : [];
  });
}

/** macOS and the BSDs print `/dev/disk1 on /Volumes/Data (apfs, local)`. */
async function askMountProgram(): Promise<Mount[]> {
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
