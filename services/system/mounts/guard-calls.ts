// Every call of node:fs/promises waits for a thread of one small pool, and a call on a dead mount never gives
// its thread back. So calls on remote mounts get only a share of the pool, and the rest of them wait here.
// The functions are replaced where they are exported, which also covers libraries and code yet to be written.
import promises, { type FileHandle } from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { decodeName } from '../../base/text/names.ts';
import { keepCallsOffPool } from '../native/addon.ts';
import { type CallPaths, callsUnderWay, whenAnswering } from './dead-mounts.ts';
import { remoteCalls } from './remote-calls.ts';
import { remoteMountAt, remoteMountBehind, remoteMounts } from './remote-mounts.ts';

type Call = (this: unknown, ...args: unknown[]) => Promise<unknown>;

interface Target extends CallPaths {
  /** Once it is known: the remote mount that the paths lead to, or '' for none. */
  mount?: string;
}

const FOLLOWING =
  'access appendFile chmod chown copyFile open readFile readdir realpath stat statfs truncate utimes writeFile';
const NOT_FOLLOWING = 'lchown link lstat lutimes mkdir mkdtemp readlink rename rm rmdir symlink unlink';
const ON_OPEN_FILES =
  'chmod chown datasync read readFile readv stat sync truncate utimes write writeFile writev';
const WITH_TWO_PATHS = ['copyFile', 'link', 'rename'];

const POOL_THREADS = Number(process.env.UV_THREADPOOL_SIZE) || 4;
const MOST_FOR_ONE_MOUNT = Math.ceil(POOL_THREADS * 0.4);
/** Beyond this each mount still gets one, so that dead ones cannot starve one that lives. */
const MOST_FOR_ALL_MOUNTS = Math.ceil(POOL_THREADS * 0.5);
/** Calls that look local and are made without finding out whether a symlink leads them elsewhere. */
const MOST_UNCHECKED = Math.floor(POOL_THREADS * 0.2);

const shares = new Map<string, { running: number; readonly waiting: Set<() => void> }>();
const openFiles = new WeakMap<object, { readonly target: Target; readonly calls: Set<Promise<unknown>> }>();
let uncheckedCalls = 0;
let guardsOpenFiles = false;

/** For a process that must go on with other work while a mount is dead. Call it once. */
export function guardCalls(): void {
  const calls = promises as unknown as Record<string, Call>;
  for (const name of `${FOLLOWING} ${NOT_FOLLOWING}`.split(' ')) {
    const original = calls[name] as Call;
    const followsLast = FOLLOWING.split(' ').includes(name);
    const [from, to] = [
      Number(name === 'symlink'),
      name === 'symlink' || WITH_TWO_PATHS.includes(name) ? 2 : 1,
    ];
    calls[name] = async (...args) => {
      if (remoteMounts().length === 0) return original(...args);
      const target = { paths: args.slice(from, to).flatMap(toPath), followsLast };
      const result = await guarded(target, () => original(...args));
      return name === 'open' ? guardOpenFile(result as FileHandle, target) : result;
    };
  }
  syncBuiltinESMExports();
  keepCallsOffPool(() => remoteMounts().length > 0);
}

function toPath(argument: unknown): string[] {
  const path = Buffer.isBuffer(argument) ? decodeName(argument) : argument;
  return typeof path === 'string' && path.startsWith('/') ? [path] : [];
}

function guardOpenFile(file: FileHandle, target: Target): FileHandle {
  const methods = Object.getPrototypeOf(file) as Record<string, Call>;
  for (const name of guardsOpenFiles ? [] : ON_OPEN_FILES.split(' ')) {
    const original = methods[name] as Call;
    methods[name] = function (...args) {
      const known = openFiles.get(this as object);
      if (!known) return original.apply(this, args);
      const call = guarded(known.target, () => original.apply(this, args)).finally(() =>
        known.calls.delete(call),
      );
      known.calls.add(call);
      return call;
    };
  }
  guardsOpenFiles = true;
  const calls = new Set<Promise<unknown>>();
  openFiles.set(file, { target, calls });
  const { close } = file;
  file.close = async () => {
    await Promise.allSettled(calls);
    target.mount ??= await remoteMountBehind(target.paths[0] ?? '/', false);
    // A thread that waits in close cannot even be killed, and the process could then never end.
    if (target.mount) await whenAnswering(target.mount);
    await guarded(target, () => close.call(file));
  };
  return file;
}

async function guarded<T>(target: Target, call: () => Promise<T>): Promise<T> {
  target.mount ??= target.paths.map(remoteMountAt).findLast(Boolean);
  if (target.mount === undefined && uncheckedCalls < MOST_UNCHECKED) {
    uncheckedCalls++;
    return noted(target, call).finally(() => uncheckedCalls--);
  }
  for (const path of target.mount === undefined ? target.paths : []) {
    target.mount ||= (await remoteMountBehind(path, target.followsLast)) ?? '';
  }
  return target.mount ? inShareOf(target.mount, call) : noted(target, call);
}

async function noted<T>({ paths, followsLast }: Target, call: () => Promise<T>): Promise<T> {
  const note = { paths, followsLast };
  callsUnderWay.add(note);
  try {
    return await call();
  } finally {
    callsUnderWay.delete(note);
  }
}

async function inShareOf<T>(mount: string, call: () => Promise<T>): Promise<T> {
  const share = shares.get(mount) ?? { running: 0, waiting: new Set() };
  shares.set(mount, share);
  await new Promise<void>((resolve) => {
    share.waiting.add(resolve);
    admitWaiting();
  });
  try {
    return await call();
  } finally {
    share.running--;
    remoteCalls.running--;
    admitWaiting();
  }
}

function admitWaiting(): void {
  for (const share of shares.values()) {
    for (const admit of share.waiting) {
      if (
        share.running > 0 &&
        (share.running >= MOST_FOR_ONE_MOUNT || remoteCalls.running >= MOST_FOR_ALL_MOUNTS)
      )
        break;
      share.waiting.delete(admit);
      share.running++;
      remoteCalls.running++;
      admit();
    }
  }
}
