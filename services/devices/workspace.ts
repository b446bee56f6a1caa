import { Failure, refusal } from '../base/errors/failure.ts';
import { isWithin } from '../base/files/paths.ts';
import type { Config } from '../system/config/config.ts';
import { type ChangeFeed, createChangeFeed } from './changes.ts';
import { containerTypeByName, loadContainerFor } from './containers.ts';
import type { Device, Place } from './device.ts';
import { createDisk } from './disk/disk.ts';
import { type ResolveOptions, resolveLocation } from './locations.ts';
import { locationOf, nameOf } from './place.ts';
import { lockAgainstChanges, READ_ONLY_REASON } from './read-only.ts';
import { type Address, serverOf } from './remote/address.ts';
import type { LoginQuestion } from './remote/askpass.ts';
import { isRemote, type Target } from './result-set/reference.ts';

export interface WorkspaceOptions {
  readonly config: Config;
  readonly readOnly: boolean;
  /** Asked again, with `problem`, after a wrong password. Throws to give up. */
  askPassword(location: string, problem?: Failure): Promise<string>;
  /** The user named a password, so a vault that needs none is refused. */
  readonly requiresEncryption?: boolean;
  /** Of the text in playlists that is not UTF-8. Without it, the files that a list names decide. */
  readonly encoding?: string;
  /** Awaited before a container file is opened. */
  beforeOpening?(): Promise<void>;
  /** After a recovery key has opened a vault. */
  offerNewPassword?(vault: Device): Promise<void>;
  /** What ssh wants to know to log in to a server. Throws to give up. Left out where nobody can be asked. */
  askLogin?(handle: string, question: LoginQuestion): Promise<string>;
  /** Where this says no, `askLogin` counts as left out. It is called only when a server is to be connected. */
  canAskLogin?(): boolean;
  /** Shows that Purser is connecting, and lets the user give up through `abort`. */
  showConnecting?(handle: string, until: Promise<unknown>, abort: AbortController): void;
  /** Shows that `work`, such as trying a password, takes a moment. */
  showWait?<T>(text: string, work: Promise<T>): Promise<T>;
  /** Something the user should know that stops nothing. */
  warn(message: string): void;
}

/** The open devices, and the way from a location to a place on one of them. */
export interface Workspace extends WorkspaceOptions {
  readonly disk: Device;
  readonly changes: ChangeFeed;
  /** In the order of opening, without the disk. */
  devices(): readonly Device[];
  /** Opens nothing. */
  find(handle: string): Device | undefined;
  resolve(location: string, options?: ResolveOptions): Promise<Place>;
  /** Where a reference points, opening (and asking to unlock) its device if need be. */
  reach(target: Target): Promise<Place>;
  /** What a place in a result set refers to. Any other place is its own target. */
  target(place: Place): Promise<Place>;
  /** The device inside a container file. A file is open at most once. */
  open(file: Place): Promise<Device>;
  create(file: Place): Promise<Device>;
  /** Only for a location that the user has named: no file may make Purser connect. */
  connect(address: Address): Promise<Device>;
  /** Takes in a device that was made elsewhere, such as a new result set. */
  add<D extends Device>(device: D): D;
  /** Also closes what was opened from inside it. */
  close(device: Device): Promise<void>;
  closeAll(): Promise<void>;
  /** Calls `listener` when a device opens or closes, until the returned function is called. */
  subscribe(listener: () => void): () => void;
}

export function createWorkspace(options: WorkspaceOptions): Workspace {
  const guard = <D extends Device>(device: D) => (options.readOnly ? lockAgainstChanges(device) : device);
  const disk = guard(createDisk());
  const opening = new Map<string, Promise<Device>>();
  const listeners = new Set<() => void>();
  let devices: readonly Device[] = [];

  function setDevices(next: readonly Device[]): void {
    devices = next;
    for (const listener of listeners) listener();
  }

  async function unlessOpen(handle: string, open: () => Promise<Device>): Promise<Device> {
    const known = workspace.find(handle) ?? opening.get(handle);
    if (known) return known;
    const pending = open().finally(() => opening.delete(handle));
    opening.set(handle, pending);
    return pending;
  }

  async function openOnce(file: Place): Promise<Device> {
    await options.beforeOpening?.();
    const twin = await findUnderAnotherName(devices, file);
    if (twin) return twin;
    return workspace.add(await (await loadContainerFor(file)).open(file, workspace));
  }

  const workspace: Workspace = {
    ...options,
    disk,
    changes: createChangeFeed(),
    devices: () => devices,
    find: (handle) => (handle === '' ? disk : devices.find((device) => device.handle === handle)),
    resolve: (location, resolveOptions) => resolveLocation(workspace, location, resolveOptions),

    async reach(target) {
      if (isRemote(target))
        throw refusal('This is a remote track, and Purser does not fetch it.', target.path);
      const server = serverOf(target.handle);
      if (!workspace.find(server))
        throw refusal(
          `Its server is not connected. Go to ${server} first, or add --connect ${server}.`,
          target.handle + target.path,
        );
      const device =
        workspace.find(target.handle) ?? (await workspace.open(await workspace.resolve(target.handle)));
      return { device, path: target.path };
    },

    async target(place) {
      const reference = place.device.references?.at(place.path);
      return reference ? workspace.reach(reference) : place;
    },

    open: (file) => unlessOpen(locationOf(file), () => openOnce(file)),

    connect: (address) =>
      unlessOpen(address.handle, async () => {
        const abort = new AbortController();
        const askLogin = options.canAskLogin?.() === false ? undefined : options.askLogin;
        const connecting = import('./remote/remote.ts').then(({ connect }) =>
          connect(address, { ...workspace, askLogin }, abort.signal),
        );
        options.showConnecting?.(address.handle, connecting, abort);
        return workspace.add(await connecting);
      }),

    async create(file) {
      if (options.readOnly) throw new Failure('EROFS', locationOf(file), READ_ONLY_REASON);
      const container = await containerTypeByName(nameOf(file))?.load();
      if (!container?.create) throw new Failure('ENOENT', locationOf(file));
      return workspace.add(await container.create(file, workspace));
    },

    add(device) {
      setDevices([...devices, guard(device)]);
      return device;
    },

    async close(device) {
      if (!devices.includes(device)) return;
      for (const inner of devices.filter((other) => other.container?.device === device)) {
        await workspace.close(inner);
      }
      setDevices(devices.filter((other) => other !== device));
      await device.close();
    },

    async closeAll() {
      const errors: unknown[] = [];
      for (const device of devices.toReversed())
        await workspace.close(device).catch((error) => errors.push(error));
      if (errors.length > 0) throw errors[0];
    },

    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
  return workspace;
}

/** A vault reached through a symlink or a hard link must not get a second writer. */
async function findUnderAnotherName(devices: readonly Device[], file: Place): Promise<Device | undefined> {
  const { identity, kind } = await file.device.stat(file.path, { follow: true });
  if (kind === 'folder') throw new Failure('EISDIR', locationOf(file));
  if (identity === undefined) return undefined;
  for (const device of devices) {
    if (device.container?.device !== file.device) continue;
    const stat = await file.device.stat(device.container.path, { follow: true }).catch(() => undefined);
    if (stat?.identity === identity) return device;
  }
  return undefined;
}

/** The open devices whose file is `place` or lies under it. */
export function devicesWithin(workspace: Workspace, place: Place): Device[] {
  return workspace
    .devices()
    .filter(({ container }) => container?.device === place.device && isWithin(container.path, place.path));
}
