import { collect, contentOf } from '../../base/files/content.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { SmallFile } from '../../devices/device.ts';
import type { KnownFile } from '../../devices/disk/bulk.ts';
import { attributesOf } from './folders.ts';
import type { Copied, Item, TargetFolder } from './item.ts';
import type { Transfer } from './transfer.ts';
import { digestOfBytes } from './verify.ts';

/** A small file whose name is probably free. */
export interface Parcel {
  readonly item: Item;
  readonly folder: TargetFolder;
  /** Already read, from a device that hands its files out in passing. */
  readonly data?: Uint8Array;
}

const IN_FLIGHT = 16;

/** Resolves once every call has ended. One that failed gives undefined. */
async function tryEach<T, R>(inputs: readonly T[], work: (input: T, index: number) => Promise<R>) {
  const results = new Array<R | undefined>(inputs.length);
  const queue = inputs.entries();
  const lane = async () => {
    for (const [index, input] of queue) results[index] = await work(input, index).catch(() => undefined);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, lane));
  return results;
}

function known({ source, stat }: Item, hostPath: (path: string) => string): KnownFile {
  return [hostPath(source.path), stat.size, stat.mtimeMs, stat.ctimeMs];
}

async function readAll({ bulk, control: { signal } }: Transfer, parcels: readonly Parcel[]) {
  const hostPath = parcels[0]?.item.source.device.hostPath;
  if (hostPath) return bulk.read(parcels.map(({ item }) => known(item, hostPath)));
  return tryEach(parcels, async ({ item: { source, stat }, data }) => {
    const read = data ?? (await collect(source.device.read(source.path, { end: stat.size + 1, signal })));
    return read.length === stat.size ? read : undefined;
  });
}

async function writeAll(
  { device, control: { signal } }: Transfer,
  files: readonly (SmallFile | undefined)[],
) {
  const read = files.filter((file) => file !== undefined);
  const written = await device.writeMany?.(read, signal).catch(() => undefined);
  return tryEach(files, async (file) => {
    if (!file) return false;
    const { path, data, attributes } = file;
    if (!written?.has(file))
      await device.write(path, contentOf(data), { attributes, size: data.length, signal });
    return true;
  });
}

/**
 * Copies many small files of one device at once, overwriting nothing and asking nothing.
 * Gives undefined for each that met any trouble, to be copied by itself.
 */
export async function copyMany(
  transfer: Transfer,
  parcels: readonly Parcel[],
): Promise<(Copied | undefined)[]> {
  const { device, request, bulk } = transfer;
  const from = parcels[0]?.item.source.device.hostPath;
  const to = device.hostPath;
  const copies = parcels.map(({ item, folder }) => ({ item, path: joinPath(folder.path, item.name) }));
  if (from && to && !request.verify) {
    const arrived = await bulk.copy(copies.map(({ item, path }) => [to(path), known(item, from)]));
    return copies.map((copied, index) => (arrived[index] ? copied : undefined));
  }

  const contents = await readAll(transfer, parcels);
  const arrived = to
    ? await bulk.write(
        copies.map(({ item, path }, index) => [to(path), contents[index], attributesOf(item.stat)]),
      )
    : await writeAll(
        transfer,
        copies.map(({ item, path }, index) => {
          const data = contents[index];
          return data && { path, data, attributes: attributesOf(item.stat) };
        }),
      );
  return copies.map((copied, index) => {
    const data = arrived[index] ? contents[index] : undefined;
    return data && { ...copied, digest: request.verify ? digestOfBytes(data) : undefined };
  });
}
