import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import { formatSize } from '../../base/text/quantities.ts';
import { refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { truncateIfSame } from '../../system/files/descriptors.ts';
import { exactStats } from '../../system/files/exact-stats.ts';
import { isUnpackedAddon } from '../../system/installation.ts';
import { listOpenFiles, type OpenFile } from '../../system/processes/open-files.ts';

/** A deleted file whose space stays taken until all of `holders` have closed or unmapped it. */
export interface HeldFile
  extends Pick<OpenFile, 'path' | 'size' | 'allocated' | 'estimated' | 'identity' | 'fileSystem'> {
  readonly holders: Pick<OpenFile, 'pid' | 'command' | 'descriptor'>[];
}

/** Memory that programs share under a made-up name. It was never on a disk. */
const ANONYMOUS =
  /^\/(memfd:|dmabuf:|SYSV|(anon_hugepage|dev\/zero|\[\w+\]|secretmem|drm mm object|i915(\.gem)?)$)/;

/** Largest first, each once. Only root sees what other users' processes hold. */
export async function listHeldFiles(signal?: AbortSignal): Promise<HeldFile[]> {
  if (process.platform !== 'linux') throw refusal('Only Linux tells this. Try lsof +L1 instead.');
  const files = new Map<string, HeldFile>();
  const wanted = (path: string, seemsDeleted: boolean) =>
    seemsDeleted && !ANONYMOUS.test(path) && !isUnpackedAddon(path);
  for (const { pid, command, descriptor, deleted, ...facts } of await listOpenFiles({
    signal,
    wanted,
    withMapped: true,
  })) {
    if (!deleted) continue;
    const known = files.get(facts.identity);
    const isBetter = !known || (known.estimated && (!facts.estimated || facts.size > known.size));
    const file = isBetter ? { ...facts, holders: known?.holders ?? [] } : known;
    file.holders.push({ pid, command, descriptor });
    files.set(facts.identity, file);
  }
  return [...files.values()].sort((one, other) => other.allocated - one.allocated || other.size - one.size);
}

/** `nginx (812), nginx (813)` */
export function describeHolders(holders: HeldFile['holders']): string {
  return holders.map(({ command, pid }) => `${command} (${pid})`).join(', ');
}

/** `12M`, or `~12M` for an estimate. */
export function describeSpace({ allocated, estimated }: HeldFile): string {
  return (estimated ? '~' : '') + formatSize(allocated);
}

/** Emptying a file under a process that has only mapped it would crash that process. */
export function refuseIfMapped({ path, holders }: HeldFile): void {
  const mapping = holders.filter(({ descriptor }) => descriptor === null);
  if (mapping.length > 0)
    throw refusal(
      `Emptying it would crash ${describeHolders(mapping)}, which has it mapped. Restart that instead.`,
      path,
    );
}

/** Gives the space back while the processes go on. Whatever they still wanted to read there is lost. */
export async function emptyHeldFile(workspace: Workspace, file: HeldFile): Promise<void> {
  const { path, holders, identity } = file;
  refuseIfMapped(file);
  refuseIfReadOnly(workspace, { device: workspace.disk, path });
  for (const { pid, descriptor } of holders) {
    // The number may since have gone to a pipe or a device, and those are never opened.
    const link = `/proc/${pid}/fd/${descriptor}`;
    const now = await unlessMissing(exactStats(link, { follow: true }));
    if (now?.isFile() && now.nlink === 0) return truncateIfSame(link, identity);
  }
  throw refusal('No process holds it any more, so its space is back.', path);
}
