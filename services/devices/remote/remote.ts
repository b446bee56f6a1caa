// A server, reached through the system's ssh, as one device.
import { codeOf, Failure, isCancellation } from '../../base/errors/failure.ts';
import { type Content, collect } from '../../base/files/content.ts';
import { resolveAsFarAsKnown } from '../../base/files/paths.ts';
import { type Mount, parseMountTable } from '../../system/mounts/mounts.ts';
import type { Device } from '../device.ts';
import { mountsBelow, traitsAmong } from '../mount-traits.ts';
import type { Traits } from '../traits.ts';
import type { Workspace } from '../workspace.ts';
import type { Address } from './address.ts';
import type { LoginQuestion } from './askpass.ts';
import { flushOn, makeFolderOn, renameOn, setAttributesOn, truncateOn } from './change.ts';
import { destroy, destroyMany } from './erase.ts';
import { rememberServer } from './hosts.ts';
import { createServerReader, ifAnswered, listOn, pollFolder, statOn } from './inspect.ts';
import { type Connection, type Link, openLink } from './link.ts';
import { createServerInspector, readMany, writeMany } from './many-files.ts';
import { readFile } from './read.ts';
import { copyFile, makeHardLink, makeLink, writeFile } from './write.ts';

const MOUNT_TABLE = '/proc/self/mountinfo';
const MOST_TABLE_BYTES = 4 * 1024 * 1024;
const TABLE_LASTS_MS = 2000;

export async function connect(address: Address, workspace: Workspace, signal?: AbortSignal): Promise<Device> {
  const { askLogin, config, warn } = workspace;
  async function ask(question: LoginQuestion): Promise<string> {
    if (question.kind !== 'notice') return (await askLogin?.(address.handle, question)) ?? '';
    warn(question.prompt);
    return '';
  }
  const command = process.env.PURSER_SSH || config.remote.ssh;
  const link = await openLink({ address, command, signal, warn, ask: askLogin && ask });
  if (!workspace.readOnly) await rememberServer(workspace.disk, address.handle);
  return createRemoteDevice(address.handle, link);
}

/** Gives the server's mounts. SFTP reads them as a file, where the server runs Linux and shows its /proc. */
function createMountReader(link: Link): () => Promise<readonly Mount[]> {
  let last: { mounts: Promise<readonly Mount[]>; untilMs: number } | undefined;
  return () => {
    if (last && Date.now() < last.untilMs) return last.mounts;
    const mounts = collect(readFile(link, MOUNT_TABLE, { end: MOST_TABLE_BYTES })).then(
      (table) => parseMountTable(table.toString('latin1')),
      (error) => (codeOf(error) === 'ENOENT' || codeOf(error) === 'EACCES' ? [] : Promise.reject(error)),
    );
    last = { mounts, untilMs: Date.now() + TABLE_LASTS_MS };
    return mounts;
  };
}

/** What the way to the server takes from the traits of its file system. */
function throughLink(traits: Traits, { sftp, shells }: Connection): Traits {
  const linked = { ...traits, timePrecisionMs: 1000, confirmsWrites: sftp.offers('fsync') };
  if (shells) return linked;
  return {
    ...linked,
    aliases: 'unknown',
    lastingIdentities: false,
    trueLinkCounts: false,
    showsHoles: false,
  };
}

function createRemoteDevice(handle: string, link: Link): Device {
  const readMounts = createMountReader(link);

  /** A server's errors name no path. */
  function locate(path: string, error: unknown): never {
    const isBare = error instanceof Failure && error.location === undefined && !isCancellation(error);
    throw isBare ? new Failure(error.code, handle + path, error.message) : error;
  }
  const at = <T>(path: string, call: Promise<T>) => call.catch((error) => locate(path, error));
  const use = <T>(path: string, work: Parameters<typeof link.use<T>>[0], signal?: AbortSignal) =>
    at(path, link.use(work, signal));

  const device: Device = {
    label: 'server',
    handle,
    can: { write: true, change: true, seek: true },
    writesBack: true,

    list: (folder, signal) => use(folder, ({ sftp }) => listOn(sftp, folder, signal), signal),
    stat: (path, options) => use(path, (connection) => statOn(connection, path, options?.follow)),
    async *read(path, options): Content {
      try {
        yield* readFile(link, path, options);
      } catch (error) {
        locate(path, error);
      }
    },
    write: (path, content, options) => at(path, writeFile(link, path, content, options)),
    makeFolder: (path, attributes = {}) =>
      use(path, ({ sftp }, isRepeat) => makeFolderOn(sftp, path, attributes, isRepeat)),
    makeLink: (path, target, options) => at(path, makeLink(link, path, target, options)),
    setAttributes: (path, attributes) => use(path, ({ sftp }) => setAttributesOn(sftp, path, attributes)),
    rename: (from, to, options) =>
      link.use(({ sftp }, isRepeat) => renameOn(sftp, from, to, { ...options, isRepeat })),
    destroy: (path, options) => destroy(link, path, options),
    flush: (paths) => link.use(({ sftp }) => flushOn(sftp, paths)),
    close: async () => link.close(),
    stopWaiting: link.stopWaiting,

    home: () => link.use(async ({ sftp }) => sftp.home),
    realPath: (path) =>
      // OpenSSH resolves a last name that does not exist, too.
      use(path, async ({ sftp }) => (await Promise.all([sftp.realPath(path), sftp.stat(path, true)]))[0]),
    space: (path) => use(path, ({ sftp }) => sftp.space(path)),
    traits: (path) =>
      use(path, async (connection) => {
        const resolving = resolveAsFarAsKnown(path, (at) => ifAnswered(connection.sftp.realPath(at)));
        const [real, mounts] = await Promise.all([resolving, readMounts()]);
        return throughLink(traitsAmong(mounts, real), connection);
      }),
    mountsUnder: (folder) =>
      use(folder, async ({ sftp }) =>
        mountsBelow(...(await Promise.all([readMounts(), sftp.realPath(folder)])), folder),
      ),
    watch: (folder, onChange) => pollFolder(link, folder, () => onChange('names')),

    walk: (roots, options) =>
      link.use(async ({ shells }) => createServerReader(link, roots, options, shells !== undefined)),
    inspector: async (options) => createServerInspector(device, link, options),
    copy: (from, to, options) => copyFile(link, from, to, options),
    readMany: (files, signal) => readMany(link, files, signal),
    writeMany: (files, signal) => writeMany(link, files, signal),
    makeHardLink: (existing, path, options) => makeHardLink(link, existing, path, options),
    truncate: (path, identity) => use(path, (connection) => truncateOn(connection, path, identity)),
    destroyMany: (paths, options) => destroyMany(link, paths, options),
  };
  return device;
}
