// The calls of SFTP, with the extensions of OpenSSH (its file PROTOCOL) where the server offers them.
import { codeOf, Failure, refusal } from '../../base/errors/failure.ts';
import type { Attributes, Stat } from '../../base/files/entry.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import { attributeFields, type Field, garbled } from './packets.ts';
import { END_OF_FILE, type Session } from './session.ts';

export type Sftp = Awaited<ReturnType<typeof createSftp>>;
export type Handle = Uint8Array;

const [OPEN, CLOSE, READ, WRITE, LSTAT, FSTAT, SETSTAT, FSETSTAT, OPENDIR, READDIR] = [
  3, 4, 5, 6, 7, 8, 9, 10, 11, 12,
];
const [REMOVE, MKDIR, RMDIR, REALPATH, STAT, RENAME, READLINK, SYMLINK] = [13, 14, 15, 16, 17, 18, 19, 20];
const [HANDLE, DATA, NAME, ATTRS, EXTENDED, EXTENDED_REPLY] = [102, 103, 104, 105, 200, 201];

const OPEN_FLAGS = { read: 0x01, write: 0x02, change: 0x03, create: 0x2a };
/** What every server must take. */
const MODEST = { bytes: 32 * 1024, handles: 64 };
const MOST = { bytes: 255 * 1024, handles: 1000 };
const MOST_NAMES = 2_000_000;
const MOST_LISTS_AHEAD = 64;
const OWNER_AND_GROUP = /^\S+ +\S+ +(\S+) +(\S+) /;

function unlessAtEnd(error: unknown): undefined {
  if (codeOf(error) !== END_OF_FILE) throw error;
  return undefined;
}

async function askLimits({ extensions, request }: Session) {
  if (!extensions.has('limits@openssh.com')) return MODEST;
  const reply = await request(EXTENDED, ['limits@openssh.com'], EXTENDED_REPLY).catch(() => undefined);
  if (!reply) return MODEST;
  const [, read, write, handles] = [reply.u64(), reply.u64(), reply.u64(), reply.u64()];
  return {
    bytes: Math.max(512, Math.min(read || MOST.bytes, write || MOST.bytes, MOST.bytes)),
    handles: Math.max(4, Math.min(handles || MOST.handles, MOST.handles)),
  };
}

export async function createSftp(session: Session) {
  const { request, extensions } = session;
  const done = async (type: number, ...fields: Field[]) => void (await request(type, fields));
  const offers = (name: string) => extensions.has(`${name}@openssh.com`);
  const extended = (name: string, ...fields: Field[]) => done(EXTENDED, `${name}@openssh.com`, ...fields);

  async function onlyName(type: number, path: string): Promise<string> {
    const reply = await request(type, [path], NAME);
    const name = reply.u32() === 1 ? reply.text() : '';
    if (name === '' || name.includes('\0')) throw garbled('sent a path that is empty or holds a NUL');
    return name;
  }

  async function realPath(path: string): Promise<string> {
    const real = await onlyName(REALPATH, path);
    if (!/^\/$|^(\/(?!\.\.?(\/|$))[^/]+)+$/.test(real))
      throw garbled('resolved a path to one that is not plain');
    return real;
  }

  const [limits, home] = await Promise.all([askLimits(session), realPath('.')]);
  const waitingForHandle: (() => void)[] = [];
  const openHandles = new Set<Handle>();
  let freeHandles = limits.handles;

  function release(): void {
    const next = waitingForHandle.shift();
    if (next) next();
    else freeHandles++;
  }

  async function acquire(type: number, ...fields: Field[]): Promise<Handle> {
    if (freeHandles > 0) freeHandles--;
    else await new Promise<void>((resolve) => waitingForHandle.push(resolve));
    try {
      const handle = Buffer.from((await request(type, fields, HANDLE)).bytes());
      openHandles.add(handle);
      return handle;
    } catch (error) {
      release();
      throw error;
    }
  }

  /** The server takes requests in order, so the handle is free for whatever is sent next. */
  function close(handle: Handle): Promise<void> {
    // The server gives a closed handle's number to the next file.
    if (!openHandles.delete(handle)) return Promise.resolve();
    const closed = done(CLOSE, handle);
    release();
    return inBackground(closed);
  }

  /** `ahead` requests go out at once. OpenSSH answers each with 100 names. */
  async function list(folder: string, ahead: number, signal?: AbortSignal) {
    const handle = await acquire(OPENDIR, folder);
    const entries: { name: string; stat: Stat }[] = [];
    const ask = () => inBackground(request(READDIR, [handle], NAME).catch(unlessAtEnd));
    try {
      for (let count = ahead; ; count = Math.min(count * 4, MOST_LISTS_AHEAD)) {
        for (const asked of Array.from({ length: count }, ask)) {
          const reply = await asked;
          signal?.throwIfAborted();
          const before = entries.length;
          for (let left = reply?.u32() ?? 0; reply && left > 0; left--) {
            const [name, [, owner, group] = []] = [
              reply.text(),
              OWNER_AND_GROUP.exec(reply.text()) ?? undefined,
            ];
            if (name === '' || /[/\0]/.test(name))
              throw garbled('listed a name that is empty or holds a slash');
            entries.push({ name, stat: Object.assign(reply.stat(), { owner, group }) });
          }
          if (entries.length === before) return entries.filter(({ name }) => name !== '.' && name !== '..');
          if (entries.length > MOST_NAMES) throw refusal('This folder lists more than 2,000,000 names.');
        }
      }
    } finally {
      void close(handle);
    }
  }

  return {
    /** The folder in which the user starts. */
    home,
    /** Of one read or write. */
    mostBytes: limits.bytes,
    offers,
    list,
    realPath,
    close,
    stat: async (path: string, follow = false) =>
      (await request(follow ? STAT : LSTAT, [path], ATTRS)).stat(),
    statOpen: async (handle: Handle) => (await request(FSTAT, [handle], ATTRS)).stat(),
    readLink: (path: string) => onlyName(READLINK, path),
    open: (path: string, use: keyof typeof OPEN_FLAGS, mode?: number) =>
      acquire(OPEN, path, OPEN_FLAGS[use], ...attributeFields({ mode })),

    /** Undefined at the end of the file. It may give less than was asked for. */
    async read(handle: Handle, position: number, length: number): Promise<Buffer | undefined> {
      const data = (
        await request(READ, [handle, BigInt(position), length], DATA).catch(unlessAtEnd)
      )?.bytes();
      if (data && (data.length === 0 || data.length > length))
        throw garbled('sent content of the wrong length');
      return data;
    },
    write: (handle: Handle, position: number, data: Uint8Array) =>
      done(WRITE, handle, BigInt(position), data),
    copiesData: extensions.has('copy-data'),
    copyData: (from: Handle, to: Handle, position: number, length: number) =>
      done(EXTENDED, 'copy-data', from, BigInt(position), BigInt(length), to, BigInt(position)),
    sync: async (handle: Handle) => void (offers('fsync') && (await extended('fsync', handle))),

    setOpen: (handle: Handle, facts: Attributes & { size?: number }) =>
      done(FSETSTAT, handle, ...attributeFields(facts)),
    setFollowing: (path: string, facts: Attributes & { size?: number }) =>
      done(SETSTAT, path, ...attributeFields(facts)),
    /** Only with `lsetstat` does it spare what a symlink points to. */
    set: (path: string, facts: Attributes) =>
      offers('lsetstat')
        ? extended('lsetstat', path, ...attributeFields(facts))
        : done(SETSTAT, path, ...attributeFields(facts)),

    makeFolder: (path: string, mode?: number) => done(MKDIR, path, ...attributeFields({ mode })),
    // OpenSSH has the two the other way round than the draft, and other servers follow OpenSSH.
    makeLink: (path: string, target: string) => done(SYMLINK, target, path),
    makeHardLink: (existing: string, path: string) => extended('hardlink', existing, path),
    /** Replaces nothing. */
    rename: (from: string, to: string) => done(RENAME, from, to),
    replace: (from: string, to: string) => extended('posix-rename', from, to),
    remove: (path: string) => done(REMOVE, path),
    removeFolder: (path: string) => done(RMDIR, path),

    async space(path: string) {
      if (!offers('statvfs'))
        throw new Failure('ENOTSUP', undefined, 'The server does not tell its free space.');
      const reply = await request(EXTENDED, ['statvfs@openssh.com', path], EXTENDED_REPLY);
      const [, block = 0, blocks = 0, unused = 0, free = 0, totalInodes, , freeInodes] = Array.from(
        { length: 8 },
        reply.u64,
      );
      const [fileSystem, flags] = [(reply.u32() % 2 ** 20) * 2 ** 32 + reply.u32(), reply.u64()];
      const bytes = { free: free * block, unused: unused * block, total: blocks * block };
      return { ...bytes, freeInodes, totalInodes, fileSystem, isReadOnly: flags % 2 === 1 };
    },
  };
}
