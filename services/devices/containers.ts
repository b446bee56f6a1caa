import { collect } from '../base/files/content.ts';
import type { Device, Place } from './device.ts';
import { nameOf } from './place.ts';
import type { Workspace } from './workspace.ts';

export interface ContainerModule {
  open(file: Place, workspace: Workspace): Promise<Device>;
  /** For a target that does not exist yet. */
  create?(file: Place, workspace: Workspace): Promise<Device>;
}

export interface ContainerType {
  readonly name: RegExp;
  /** Matches the first bytes, read as Latin-1, of a file whose name says nothing. */
  readonly magic?: RegExp;
  load(): Promise<ContainerModule>;
}

const CONTAINER_TYPES: readonly ContainerType[] = [
  { name: /\.cdb$/i, magic: /^PURSERDB/, load: () => import('./vault/container.ts') },
  { name: /\.(xspf|m3u8?|pls)$/i, load: () => import('./result-set/playlists/container.ts') },
  { name: /\.(zip|jar)$/i, magic: /^PK\x03\x04/, load: () => import('./zip/container.ts') },
  { name: /\.(tar|tar\.gz|tgz)$/i, magic: /^.{257}ustar/s, load: () => import('./tar/container.ts') },
  {
    name: /\.(eml|mht|mhtml|mbox)$/i,
    magic: /^From \S+ .*\d\d:\d\d/,
    load: () => import('./mail/container.ts'),
  },
];

const UNREAD_ARCHIVE = /\.(tar\.(xz|bz2|zst|lz|lz4|lzma|Z)|txz|tbz2?|tzst|7z|rar)$/i;

const MAGIC_BYTES = 512;

export function containerTypeByName(name: string): ContainerType | undefined {
  return CONTAINER_TYPES.find((type) => type.name.test(name));
}

/** For a name that promises an archive of a kind that is not read. */
export function whyNotEntered(name: string): string | undefined {
  const ending = UNREAD_ARCHIVE.exec(name)?.[0];
  return ending && `Purser opens zip, tar and tar.gz, not ${ending}. Unpack it with another program.`;
}

export async function containerTypeOf(file: Place): Promise<ContainerType | undefined> {
  const named = containerTypeByName(nameOf(file));
  if (named) return named;
  const head = (await collect(file.device.read(file.path, { end: MAGIC_BYTES }))).toString('latin1');
  return CONTAINER_TYPES.find((type) => type.magic?.test(head));
}
