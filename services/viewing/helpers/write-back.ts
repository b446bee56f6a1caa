import { posix } from 'node:path';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import type { PrivateFolder } from '../../devices/disk/private-folder.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { digestOf } from './local-file.ts';

export interface Edit {
  readonly file: Place;
  /** Of the file, when the helper got it. */
  readonly stat: Stat;
  readonly digest: string | undefined;
  readonly folder: PrivateFolder;
  /** The path that the helper was given. */
  readonly path: string;
}

async function hasChanged({ device, path }: Place, now: Stat, { stat, digest }: Edit): Promise<boolean> {
  if (now.size !== stat.size || now.mtimeMs !== stat.mtimeMs) return true;
  // Where times are whole seconds, as on a server, two writes can have the same one.
  return digest !== undefined && now.mtimeMs % 1000 === 0 && (await digestOf(device.read(path))) !== digest;
}

async function store(workspace: Workspace, edit: Edit, edited: string): Promise<void> {
  const { file, stat } = edit;
  // The device may have been closed meanwhile.
  const { device } = await workspace.reach({ handle: file.device.handle, path: file.path });
  const now = await unlessMissing(device.stat(file.path, { follow: true }));
  if (now && (await hasChanged({ device, path: file.path }, now, edit)))
    throw refusal('The file was changed by something else while you edited it, so it was not overwritten.');
  const path = (now && (await device.realPath?.(file.path))) ?? file.path;
  const { mode, uid, gid } = stat;
  const scratch = createDisk();
  const { size } = await scratch.stat(edited, { follow: true });
  await device.write(path, scratch.read(edited), { overwrite: true, size, attributes: { mode, uid, gid } });
  await device.flush([path]);
  const written = { device, path };
  workspace.changes.announce({ title: `Edit ${locationOf(written)}` }, [{ kind: 'written', place: written }]);
}

/** False if the edit could not be stored. Its folder is then kept, and the job's report says where. */
export function writeBack(workspace: Workspace, edit: Edit, control: JobControl): Promise<boolean> {
  const { folder, file } = edit;
  const edited = () => `${folder.path}/${posix.basename(edit.path)}`;

  async function storeOrKeep(): Promise<void> {
    try {
      await store(workspace, edit, edited());
    } catch (error) {
      await folder.keep();
      const until = folder.inMemory ? ', in memory, until the machine restarts' : '';
      const message = `${causeOf(error)} Your edit is kept as ${edited()}${until}. Move it somewhere safe.`;
      throw new Failure(codeOf(error) ?? 'EIO', locationOf(file), message);
    }
  }

  // The first try comes before any checkpoint: not even a cancelled job may drop an edit.
  return storeOrKeep().then(
    () => true,
    (failure) => {
      const failures = [failure];
      return control.attempt(locationOf(file), () =>
        failures.length > 0 ? Promise.reject(failures.pop()) : storeOrKeep(),
      );
    },
  );
}
