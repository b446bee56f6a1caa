import { joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce, readSmallFiles, writeSmallFiles } from '../../devices/copying.ts';
import type { Device, KnownFile } from '../../devices/device.ts';
import { digestOfBytes } from './digest.ts';
import { type Copy, hasHoles, type PendingFile } from './entries.ts';
import { attributesOf, readMetadata } from './metadata.ts';
import type { Run } from './run.ts';

interface PlannedCopy extends PendingFile {
  readonly from: KnownFile;
  readonly path: string;
  digest?: string;
}

/**
 * Copies many small files of one device at once, overwriting nothing and asking nothing.
 * Gives undefined for each that met any trouble, to be copied by itself.
 */
export async function copySmallFiles(
  run: Run,
  device: Device,
  files: readonly PendingFile[],
): Promise<(Copy | undefined)[]> {
  const from = files[0]?.entry.source.device ?? device;
  const planned = files.map(({ entry, folder, data }): PlannedCopy => {
    const { source, stat, name } = entry;
    return {
      entry,
      folder,
      data,
      from: { path: source.path, stat },
      path: joinPath(folder.path, name),
      digest: undefined,
    };
  });
  const copied = await (from === device && device.copyMany ? copyWithin : readAndWrite)(
    run,
    from,
    device,
    planned,
  );
  return planned.map((copy) =>
    copied.has(copy) ? { entry: copy.entry, path: copy.path, digest: copy.digest } : undefined,
  );
}

/** Leaves out those that have changed or cannot be read. */
async function readAll({ request, control }: Run, device: Device, planned: readonly PlannedCopy[]) {
  const contents = planned.every(({ data }) => data)
    ? planned.map(({ data }) => data)
    : await readSmallFiles(
        device,
        planned.map(({ from }) => from),
        control.signal,
      );
  return planned.flatMap((copy, index) => {
    const data = contents[index];
    if (data?.length !== copy.from.stat.size) return [];
    if (request.verify) copy.digest = digestOfBytes(data);
    return { copy, data };
  });
}

async function copyWithin(run: Run, _from: Device, device: Device, planned: readonly PlannedCopy[]) {
  const read = run.request.verify ? (await readAll(run, device, planned)).map(({ copy }) => copy) : planned;
  return (await device.copyMany?.(read, run.control.signal)) ?? new Set();
}

async function readAndWrite(run: Run, from: Device, device: Device, planned: readonly PlannedCopy[]) {
  const free = await withFreeNames(from, device, planned);
  await readMetadata(free.map(({ entry }) => entry));
  const files = (await readAll(run, from, free)).map(({ copy, data }) => {
    const { entry, path } = copy;
    return { copy, path, data, attributes: attributesOf(entry, device), sparse: hasHoles(entry.stat) };
  });
  const written = await writeSmallFiles(device, files, run.control.signal);
  return new Set(files.filter((file) => written.has(file)).map(({ copy }) => copy));
}

/** A copy that is run again must not fetch every file over a network, only to find that it is there. */
async function withFreeNames(from: Device, device: Device, planned: readonly PlannedCopy[]) {
  if (from.readMany || from.container || planned.every(({ folder }) => folder.isOurs)) return planned;
  const found = await mapLimited(planned, callsAtOnce(device), ({ path }) =>
    device.stat(path).catch(() => undefined),
  );
  return planned.filter((_, index) => !found[index]);
}
