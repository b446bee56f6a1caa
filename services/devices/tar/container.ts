import { codecOfName } from '../../system/codecs/codecs.ts';
import { checkAvailable } from '../../system/codecs/streams.ts';
import { openArchive } from '../archive/archive-device.ts';
import type { LoadContext } from '../archive/catalog.ts';
import { createNewArchive } from '../archive/new-archive.ts';
import type { Device, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import { loadTar } from './catalog.ts';
import { createTarPacker } from './packer.ts';
import { scanTar } from './scan.ts';
import { codecOfTar, type EntryStream, streamOfTar } from './stream.ts';

interface StreamFormat {
  readonly label: string;
  readonly canSeek: boolean;
  streamOf(context: LoadContext): Promise<EntryStream>;
}

/** Also for other archives that can be had as a stream of entries. */
export async function openStream(file: Place, workspace: Workspace, format: StreamFormat): Promise<Device> {
  const { label, canSeek, streamOf } = format;
  const load = async (context: LoadContext) => loadTar(context, await streamOf(context));
  const tar = { ...(await openArchive(file, workspace, { label, canSeek, load })), streamOf };
  return Object.assign(tar.device, {
    legacyNames: tar.legacyNames,
    scan: (folder: string, signal?: AbortSignal) => scanTar(tar, folder, signal),
  });
}

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const codec = await codecOfTar(file);
  if (codec) await checkAvailable(codec, locationOf(file));
  const label = codec ? `tar.${codec.ending}` : 'tar';
  return openStream(file, workspace, {
    label,
    canSeek: !codec && file.device.can.seek,
    streamOf: streamOfTar,
  });
}

export async function create(file: Place, workspace: Workspace): Promise<Device> {
  const codec = codecOfName(file.path);
  if (codec) await checkAvailable(codec, locationOf(file));
  return createNewArchive(file, workspace, createTarPacker(codec));
}
