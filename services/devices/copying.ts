// Each way of copying that a device may offer, with its general form for those that do not.
import { collect, contentOf } from '../base/files/content.ts';
import { CALLS_AT_ONCE, tryEach } from '../base/jobs/limit.ts';
import type { Device, KnownFile, SmallFile } from './device.ts';

/** Of one batch. Several batches are under way. */
const FILES_AT_ONCE = 16;

/** For work between two devices: as many as the one that is further away needs. */
export function callsAtOnce(...devices: readonly Device[]): number {
  const of = ({ mostCalls, container }: Device): number =>
    mostCalls ?? (container ? of(container.device) : CALLS_AT_ONCE);
  return Math.max(...devices.map(of));
}

/** Gives undefined for a file that has changed, or that cannot be read. */
export function readSmallFiles(
  device: Device,
  files: readonly KnownFile[],
  signal: AbortSignal,
): Promise<(Uint8Array | undefined)[]> {
  return device.readMany ? device.readMany(files, signal) : readEach(device, files, signal);
}

export async function readEach(
  device: Device,
  files: readonly KnownFile[],
  signal?: AbortSignal,
): Promise<(Uint8Array | undefined)[]> {
  const read = await tryEach(files, FILES_AT_ONCE, async ({ path, stat }) => {
    const data = await collect(device.read(path, { end: stat.size + 1, signal }));
    return data.length === stat.size ? data : undefined;
  });
  return read.map((data) => (data instanceof Uint8Array ? data : undefined));
}

/** Overwrites nothing, and gives those that it has written. */
export async function writeSmallFiles(
  device: Device,
  files: readonly SmallFile[],
  signal: AbortSignal,
): Promise<ReadonlySet<SmallFile>> {
  const written = new Set(await device.writeMany?.(files, signal).catch(() => undefined));
  await tryEach(
    files.filter((file) => !written.has(file)),
    FILES_AT_ONCE,
    async (file) => {
      const { path, data, attributes, sparse } = file;
      await device.write(path, contentOf(data), { attributes, sparse, size: data.length, signal });
      written.add(file);
    },
  );
  return written;
}
