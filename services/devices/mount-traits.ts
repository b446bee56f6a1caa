// What each type of file system can be trusted for, on this machine or on a server.
import { posix } from 'node:path';
import { isWithin, joinPath } from '../base/files/paths.ts';
import { isKernelInterface, type Mount, mountOf } from '../system/mounts/mounts.ts';
import { TRUSTED_TRAITS, type Traits, UNKNOWN_TRAITS } from './traits.ts';

const writesElsewhere = (type: string) => `${type} writes new data elsewhere and keeps the old`;
const serverDecides = (type: string) => `the server behind this ${type} mount decides what is kept`;

/** By the type of a file system. What is not listed is trusted for nothing. */
const KNOWN_TYPES: readonly (readonly [types: RegExp, traits: (type: string) => Traits])[] = [
  [
    /^(ext[234]|tmpfs|ramfs|rootfs|jfs|reiserfs|minix|ntfs3?|hfs(plus)?|[uf]fs|udf|gfs2)$/,
    () => TRUSTED_TRAITS,
  ],
  [/^(xfs|ocfs2)$/, () => ({ ...TRUSTED_TRAITS, sharesBlocks: true })],
  // These have no inodes. The driver makes the numbers up, and forgets them.
  [/^(vfat|msdos|exfat)$/, () => ({ ...TRUSTED_TRAITS, lastingIdentities: false, timePrecisionMs: 2000 })],
  // exFAT or NTFS through FUSE, where even two spellings of one name get a number each.
  [
    /^fuseblk(\.|$)/,
    () => ({ ...TRUSTED_TRAITS, lastingIdentities: false, aliases: 'unknown', timePrecisionMs: 2000 }),
  ],
  [/^(squashfs|erofs|iso9660)$/, () => TRUSTED_TRAITS],
  [
    /^(btrfs|zfs|bcachefs|f2fs|nilfs2?|apfs|ubifs|jffs2)$/,
    (type) => ({ ...TRUSTED_TRAITS, sharesBlocks: true, whyOverwritingMisses: writesElsewhere(type) }),
  ],
  [
    /^overlay(fs)?$/,
    (type) => ({
      ...TRUSTED_TRAITS,
      aliases: 'unknown',
      isView: true,
      showsTrueSpace: false,
      renamesInPlace: false,
      sharesBlocks: true,
      whyOverwritingMisses: writesElsewhere(type),
    }),
  ],
  [
    /^(nfs\d?|ceph|lustre|gpfs)$/,
    (type) => ({
      ...UNKNOWN_TRAITS,
      lastingIdentities: true,
      trueLinkCounts: true,
      timePrecisionMs: 1,
      whyOverwritingMisses: serverDecides(type),
    }),
  ],
  [
    /^fuse\.sshfs$/,
    (type) => ({ ...UNKNOWN_TRAITS, showsTrueSpace: true, whyOverwritingMisses: serverDecides(type) }),
  ],
  [/^(proc|sysfs)$/, () => UNKNOWN_TRAITS],
];

function traitsOfMount(mount: Mount): Traits {
  const { path, type } = mount;
  const known = KNOWN_TYPES.find(([types]) => types.test(type));
  return {
    ...(known?.[1](type) ?? { ...UNKNOWN_TRAITS, whyOverwritingMisses: serverDecides(type) }),
    mount: path,
    kernelInterface: isKernelInterface(mount) ? type : undefined,
  };
}

/** `real` is free of symlinks. */
export function traitsAmong(mounts: readonly Mount[], real: string): Traits {
  const mount = mountOf(real, mounts);
  return mount ? traitsOfMount(mount) : UNKNOWN_TRAITS;
}

/** The mount points under the folder whose real path is `real`, as paths that begin with `folder`. */
export function mountsBelow(mounts: readonly Mount[], real: string, folder: string): string[] {
  return mounts
    .filter(({ path }) => path !== real && isWithin(path, real))
    .map(({ path }) => joinPath(folder, posix.relative(real, path)));
}
