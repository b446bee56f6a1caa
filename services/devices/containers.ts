import { Failure } from '../base/errors/failure.ts';
import { collect } from '../base/files/content.ts';
import { codecOfHead, TAR_ENDINGS } from '../system/codecs/codecs.ts';
import type { Device, Place } from './device.ts';
import { locationOf, nameOf } from './place.ts';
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

const loadExternal = () => import('./external/container.ts');

const CONTAINER_TYPES: readonly ContainerType[] = [
  { name: /\.cdb$/i, magic: /^PURSERDB/, load: () => import('./vault/container.ts') },
  { name: /\.(xspf|m3u8?|pls|wpl|zpl|asx|cue)$/i, load: () => import('./result-set/playlists/container.ts') },
  { name: /\.(zip|jar)$/i, magic: /^PK\x03\x04/, load: () => import('./zip/container.ts') },
  {
    name: new RegExp(`\\.(${TAR_ENDINGS})$`, 'i'),
    magic: /^.{257}ustar/s,
    load: () => import('./tar/container.ts'),
  },
  {
    name: /\.(eml|mht|mhtml|mbox)$/i,
    magic: /^From (\S+ .*\d\d:\d\d|[ -]*\r?\n[!-9;-~]+:)/,
    load: () => import('./mail/container.ts'),
  },
  {
    name: /\.(7z|rar|iso|u?deb|rpm|cpio(\.(gz|xz|zst|bz2))?|tar\.(lz|lzma|lzo|Z)|tlz|taz)$/i,
    magic: /^(7z\xbc\xaf|Rar!\x1a\x07|!<arch>\ndebian|\xed\xab\xee\xdb|07070[127][\dA-Fa-f]{70})/,
    load: loadExternal,
  },
];

/** Enter runs no program and opens none, but one that is followed by a slash may be a self-extracting archive. */
const PROGRAM = { magic: /^(MZ|\x7fELF|#!)/, load: loadExternal };

const MAGIC_BYTES = 512;

export function containerTypeByName(name: string): ContainerType | undefined {
  return CONTAINER_TYPES.find((type) => type.name.test(name));
}

const headOf = async ({ device, path }: Place) =>
  (await collect(device.read(path, { end: MAGIC_BYTES }))).toString('latin1');

export async function containerTypeOf(file: Place): Promise<ContainerType | undefined> {
  const named = containerTypeByName(nameOf(file));
  if (named) return named;
  const head = await headOf(file);
  return CONTAINER_TYPES.find((type) => type.magic?.test(head));
}

/** For a file that is to be entered. Throws, saying what the file is where that is known. */
export async function loadContainerFor(file: Place): Promise<ContainerModule> {
  const type = await containerTypeOf(file);
  if (type) return type.load();
  const head = await headOf(file);
  if (PROGRAM.magic.test(head)) return PROGRAM.load();
  const codec = codecOfHead(Buffer.from(head, 'latin1'));
  const advice =
    codec &&
    `Not a folder, but one file compressed with ${codec.name}. Read it with "purser cat --decompress", or end its name in .tar.${codec.ending} if it is a tar archive.`;
  throw new Failure('ENOTDIR', locationOf(file), advice);
}
