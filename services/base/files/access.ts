// Modes for a copy that cannot keep its source's owner, group or ACL. None grants anyone more than the source did.
import type { Metadata } from './entry.ts';

export const ACCESS_ACL = 'system.posix_acl_access';
export const DEFAULT_ACL = 'system.posix_acl_default';
const NFS4_ACL = 'system.nfs4_acl';
/** Every file has one where SELinux runs, and a new file gets one from its folder. */
export const SELINUX_LABEL = 'security.selinux';

export const SET_ID_BITS = 0o6000;
const [NAMED_USER, OWNING_GROUP, NAMED_GROUP, MASK] = [0x02, 0x04, 0x08, 0x10];

/** A set-ID bit without its owner would give the rights of whoever copies. */
export const modeWithoutOwner = (mode: number) => mode & ~SET_ID_BITS;

/** The old group's members become others, and others may be in the new group: both get what both had. */
export function modeWithoutGroup(mode: number): number {
  const common = mode & (mode >> 3) & 0o7;
  return (modeWithoutOwner(mode) & ~0o77) | (common << 3) | common;
}

/**
 * Beside an ACL, the group's bits are only the ACL's mask. And whoever it names would fall among the group
 * or the others without it, so those get no more than the least of them had.
 */
export function modeWithoutAcl(mode: number, { extended, hasAcl }: Metadata): number {
  const nfs4 = extended?.get(NFS4_ACL);
  if (hasAcl || (nfs4 && namesAnyone(nfs4))) return mode & ~0o77;
  const acl = extended?.get(ACCESS_ACL);
  if (!acl) return mode;
  const view = new DataView(acl.buffer, acl.byteOffset, acl.length);
  const least = (tag: number, mask = 0o7) => {
    let rights = 0o7;
    for (let at = 4; at + 8 <= acl.length; at += 8)
      if (view.getUint16(at, true) === tag) rights &= view.getUint16(at + 2, true) & mask;
    return rights;
  };
  const mask = least(MASK);
  const group = least(OWNING_GROUP, mask) & least(NAMED_USER, mask);
  const others = least(NAMED_USER, mask) & least(NAMED_GROUP, mask);
  return mode & (~0o77 | (group << 3) | others);
}

/** Every file on NFS 4 has an ACL, which mostly just repeats its mode. It begins with the number of its entries. */
function namesAnyone(acl: Uint8Array): boolean {
  const bytes = Buffer.from(acl);
  const plainEntries = bytes.toString('latin1').match(/\0\x06(OWNER|GROUP)@|\0\tEVERYONE@/g)?.length ?? 0;
  return bytes.length < 4 || bytes.readUInt32BE() !== plainEntries;
}

/** Whether a user would miss this attribute on a copy. */
export function isWorthKeeping(name: string, value: Uint8Array): boolean {
  return name === NFS4_ACL ? namesAnyone(value) : name !== SELINUX_LABEL;
}

/** For a copy in another group, to which its ACL would give the old group's rights. */
export function withoutAcl(metadata: Metadata | undefined): Metadata | undefined {
  if (!metadata?.extended) return metadata;
  const others = [...metadata.extended].filter(
    ([name]) => ![ACCESS_ACL, DEFAULT_ACL, NFS4_ACL].includes(name),
  );
  return { ...metadata, extended: new Map(others) };
}
