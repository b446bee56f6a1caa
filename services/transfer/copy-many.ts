import { collect, contentOf } from '../devices/content.ts';
import { copyOnHost, readOnHost } from '../devices/disk/bulk.ts';
import { joinPath } from '../devices/place.ts';
import { attributesOf } from './folders.ts';
import type { Copied, Item, TargetFolder } from './item.ts';
import type { Transfer } from './transfer.ts';
import { digestOf } from './verify.ts';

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

function readAll(parcels: readonly Parcel[], signal: AbortSignal): Promise<(Uint8Array | undefined)[]> {
  const hostPath = parcels[0]?.item.source.device.hostPath;
  if (hostPath)
    return readOnHost(parcels.map(({ item }) => ({ path: hostPath(item.source.path), stat: item.stat })));
  return tryEach(parcels, async ({ item: { source, stat }, data }) => {
    const read = data ?? (await collect(source.device.read(source.path, { end: stat.size + 1, signal })));
    return read.length === stat.size ? read : undefined;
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
  const { device, request } = transfer;
  const { signal } = transfer.control;
  const from = parcels[0]?.item.source.device.hostPath;
  const to = device.hostPath;
  const contents = from && to && !request.verify ? undefined : await readAll(parcels, signal);
  const files = parcels.map(({ item, folder }, index) => ({
    item,
    path: joinPath(folder.path, item.name),
    attributes: attributesOf(item.stat),
    data: contents?.[index],
  }));

  const arrived = to
    ? await copyOnHost(
        files.map(({ item, path, attributes, data }) => ({
          path: to(path),
          attributes,
          from: from && !contents ? { path: from(item.source.path), stat: item.stat } : data,
        })),
      )
    : await tryEach(files, async ({ path, attributes, data }) => {
        if (data) await device.write(path, contentOf(data), { attributes, size: data.length, signal });
        return data !== undefined;
      });

  return tryEach(files, async ({ item, path, data }, index) => {
    if (!arrived[index]) return undefined;
    return { item, path, digest: request.verify && data ? await digestOf(contentOf(data)) : undefined };
  });
}
