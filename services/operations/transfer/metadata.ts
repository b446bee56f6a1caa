// What a copy is given besides its content, and what the user is told where that cannot be kept.
import { isWorthKeeping, modeWithoutAcl, modeWithoutOwner } from '../../base/files/access.ts';
import type { Attributes, Metadata } from '../../base/files/entry.ts';
import type { Device } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { serverOf } from '../../devices/remote/address.ts';
import type { Copy, SourceEntry } from './entries.ts';
import type { Run } from './run.ts';
import type { Target } from './target.ts';

const PATHS_PER_CALL = 1024;
const READABLE_BY_ALL = 0o044;

/** Fills in the `metadata` of entries whose devices have any. */
export async function readMetadata(entries: readonly SourceEntry[]): Promise<void> {
  for (const device of new Set(entries.map(({ source }) => source.device))) {
    const own = device.readMetadata ? entries.filter(({ source }) => source.device === device) : [];
    for (let at = 0; at < own.length; at += PATHS_PER_CALL) {
      const some = own.slice(at, at + PATHS_PER_CALL);
      const found = await device.readMetadata?.(some.map(({ source }) => source.path));
      for (const [index, entry] of some.entries()) entry.metadata = found?.[index];
    }
  }
}

/** Reading a folder or a file may have moved a time on since its `stat`. */
const exactTime = (ns: bigint | undefined, ms: number) =>
  ns !== undefined && Math.abs(Number(ns) / 1e6 - ms) < 1 ? ns : BigInt(Math.round(ms * 1e3)) * 1000n;

const NO_OWNER = { uid: undefined, gid: undefined };

/** The mode is one that is safe by itself. Where `device` keeps an ACL, that restores the rest. */
export function attributesOf(
  { source, stat, metadata }: Pick<SourceEntry, 'source' | 'stat' | 'metadata'>,
  device: Device,
): Attributes {
  const { mtimeMs, atimeMs } = stat;
  // On another machine the same numbers are other people.
  const { uid, gid } = serverOf(source.device.handle) === serverOf(device.handle) ? stat : NO_OWNER;
  let { mode } = stat;
  if (mode !== undefined && (uid === undefined || gid === undefined)) mode = modeWithoutOwner(mode);
  if (mode !== undefined && metadata) mode = modeWithoutAcl(mode, metadata);
  if (!metadata?.extended || !device.readMetadata) return { mode, mtimeMs, atimeMs, uid, gid };
  const times = {
    mtimeNs: exactTime(metadata.mtimeNs, mtimeMs),
    atimeNs: exactTime(metadata.atimeNs, atimeMs ?? mtimeMs),
  };
  return { mode, mtimeMs, atimeMs, uid, gid, metadata: { extended: metadata.extended, ...times } };
}

const valuedIn = (metadata?: Metadata) =>
  metadata?.extended?.size
    ? [...metadata.extended].filter(([name, value]) => isWorthKeeping(name, value))
    : [];

/** Whether a copy lacks an extended attribute of its source that a user would miss. */
export function losesExtended(source: Metadata | undefined, copy: Metadata | undefined): boolean {
  return valuedIn(source).some(([name, value]) => {
    const kept = copy?.extended?.get(name);
    return !kept || Buffer.compare(kept, value) !== 0;
  });
}

const WITHOUT_ADDON = 'Purser is running without its addon (see purser --version --verbose)';
const WARNINGS = {
  lost: (first: string) =>
    `Some extended attributes, ACLs or capabilities could not be kept at the target, first those of ${first}. A copy that lost its ACL grants less access than its source, never more.`,
  unreadAcl: (first: string) =>
    `Some ACLs could not be read, first that of ${first}. Such a copy is open to its owner only.`,
  blind: () =>
    `${WITHOUT_ADDON} and found no other way to look for ACLs. If a source had one, its copy has lost it and may grant more access.`,
  unread: () => `${WITHOUT_ADDON}, so any extended attributes and capabilities were not moved.`,
  inherited: (folder: string) =>
    `${WITHOUT_ADDON}, so the copies keep any ACL that ${folder} hands down, and may grant more access than their sources.`,
  mode: (first: string) =>
    `The target keeps no permissions, so copies can be read by more people than their sources, first ${first}.`,
};

/** Gives a function that looks at what copies have lost, and says each kind of loss once. Their sources must still be there. */
export function createLossReporter({ control, request }: Run, { device, top, folders }: Target) {
  const said = new Set<keyof typeof WARNINGS>();
  const knownSources = new Set<Device>();
  let knownFolders = -1;

  function say(kind: keyof typeof WARNINGS, location = ''): void {
    if (!said.has(kind)) control.note(WARNINGS[kind](location));
    said.add(kind);
  }

  async function checkReadable(source: Device): Promise<void> {
    const [sample] = (await source.readMetadata?.(['/'])) ?? [];
    if (!sample || sample.extended) return;
    if (sample.hasAcl === undefined) say('blind');
    if (request.move) say('unread');
  }

  /** An inherited ACL that can be read has been removed from the copies. */
  async function checkInherited(): Promise<void> {
    const merged = folders.slice(Math.max(knownFolders, 0)).filter(({ how }) => how === 'merged');
    const paths = [...(knownFolders < 0 ? [top] : []), ...merged].map(({ path }) => path);
    knownFolders = folders.length;
    // The final dot leads through a symlink.
    const found = paths.length > 0 ? await device.readMetadata?.(paths.map((path) => `${path}/.`)) : [];
    const path = paths.find((_, index) => found?.[index]?.hasAcl);
    if (path) say('inherited', locationOf({ device, path }));
  }

  async function checkExtended(copies: readonly Copy[]): Promise<void> {
    const valued = said.has('lost') ? [] : copies.filter(({ entry }) => valuedIn(entry.metadata).length > 0);
    const found = valued.length > 0 ? await device.readMetadata?.(valued.map(({ path }) => path)) : [];
    const lost = valued.find(({ entry }, index) => losesExtended(entry.metadata, found?.[index]));
    if (lost) say('lost', locationOf(lost.entry.source));
  }

  /** FAT and Windows shares show one mode for every file. */
  async function checkMode(copies: readonly Copy[]): Promise<void> {
    const hiddenBits = ({ entry: { stat } }: Copy) =>
      stat.kind === 'file' ? ~(stat.mode ?? -1) & READABLE_BY_ALL : 0;
    const sample = said.has('mode') || device.container ? undefined : copies.find(hiddenBits);
    const arrived = sample && (await device.stat(sample.path).catch(() => undefined));
    if (sample && (arrived?.mode ?? 0) & hiddenBits(sample))
      say('mode', locationOf({ device, path: sample.path }));
  }

  return async (copies: readonly Copy[]): Promise<void> => {
    for (const { entry } of copies) {
      if (entry.metadata?.hasAcl) say('unreadAcl', locationOf(entry.source));
      if (knownSources.has(entry.source.device)) continue;
      knownSources.add(entry.source.device);
      await checkReadable(entry.source.device);
    }
    if (knownSources.has(device)) await checkInherited();
    await checkExtended(copies);
    await checkMode(copies);
    for (const { entry } of copies)
      if (entry.metadata && entry.stat.kind !== 'folder') entry.metadata = undefined;
  };
}
