import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure, refusal } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { Config } from '../../system/config/config.ts';
import { inlineLess } from '../../system/tune-v8.ts';
import type { Device, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { createCompressor } from './content/compress-many.ts';
import { createWiper } from './destroy.ts';
import { findCurrent, listFolder, readFile, statEntry } from './read.ts';
import { refresh, type Store } from './store/store.ts';
import { createWriter, type TakeLock } from './store/writer.ts';
import { registerVault } from './vault.ts';
import { makeFolder, makeLink, rename, setAttributes, writeFile } from './write.ts';
import { writeMany } from './write-many.ts';

export interface VaultOptions {
  readonly file: Place;
  readonly limits: Config['vault'];
  readonly takeLock: TakeLock;
  /** Why the vault is open for reading only. */
  readonly readOnly: string | undefined;
}

const WATCH_INTERVAL_MS = 1000;

/** Gives an error of the vault's own the location that it is about. */
export function located(error: unknown, location: string): unknown {
  const isOurs =
    error instanceof Failure
      ? error.location === undefined
      : error instanceof Error && 'syscall' in error && !('path' in error);
  const code = codeOf(error);
  return isOurs && code ? new Failure(code, location, causeOf(error)) : error;
}

function watchCommits(store: Store, onCommit: () => void): () => void {
  let { epoch } = store;
  const look = async () => {
    await refresh(store).catch(() => {});
    if (store.epoch === epoch) return;
    epoch = store.epoch;
    onCommit();
  };
  const timer = setInterval(look, WATCH_INTERVAL_MS).unref();
  return () => clearInterval(timer);
}

export function createVaultDevice(store: Store, { file, limits, takeLock, readOnly }: VaultOptions): Device {
  const handle = locationOf(file);
  const writer = createWriter(store, takeLock);
  const wiper = createWiper(store, writer);
  const compressor = createCompressor();
  let users = 0;
  let usedMs = Date.now();
  let closing: Promise<void> | undefined;

  function checkOpen(): void {
    if (closing) throw refusal('The vault has been locked. Open it again.');
  }

  function leave(): void {
    users--;
    usedMs = Date.now();
  }

  async function use<T>(path: string, work: () => Promise<T>): Promise<T> {
    users++;
    try {
      checkOpen();
      return await work();
    } catch (error) {
      throw located(error, handle + path);
    } finally {
      leave();
    }
  }

  async function* read(path: string, options?: ReadOptions): Content {
    users++;
    try {
      checkOpen();
      for await (const chunk of readFile(store, path, options)) {
        yield chunk;
        checkOpen();
      }
    } catch (error) {
      throw located(error, handle + path);
    } finally {
      leave();
    }
  }

  function checkWritable(path: string): void {
    if (readOnly !== undefined) throw new Failure('EROFS', handle + path, readOnly);
  }

  const change = <T>(path: string, work: () => Promise<T>) =>
    use(path, () => {
      checkWritable(path);
      return work();
    });

  async function close(): Promise<void> {
    try {
      await wiper.flush().finally(writer.close);
    } catch (error) {
      throw located(error, handle);
    } finally {
      compressor.close();
      store.keys.master.fill(0);
    }
  }

  const { encrypts } = store.suite;
  const { space } = file.device;
  const device: Device = {
    label: encrypts ? 'vault' : 'unencrypted vault',
    handle,
    container: file,
    can: { write: readOnly === undefined, change: readOnly === undefined, seek: true },
    whyReadOnly: readOnly,
    confidential: encrypts,
    list: (path, signal, onGap) => use(path, () => listFolder(store, path, signal, onGap)),
    stat: (path, options) => use(path, () => statEntry(store, path, options?.follow)),
    realPath: (path) => use(path, async () => (await findCurrent(store, path, true)).path),
    read,
    write: (path, content, options = {}) =>
      change(path, () => writeFile(writer, path, content, options, limits)),
    writeMany: (files, signal) => change('', () => writeMany(writer, files, { compressor, limits, signal })),
    async prepareWriteMany({ isOnlyWork }) {
      await compressor.start();
      // A cipher in JavaScript is several times slower without inlining.
      if (isOnlyWork && store.suite.isNative) await inlineLess();
    },
    makeFolder: (path, attributes) => change(path, () => makeFolder(writer, path, attributes)),
    makeLink: (path, target, options) => change(path, () => makeLink(writer, path, target, options)),
    setAttributes: (path, attributes) => change(path, () => setAttributes(writer, path, attributes)),
    rename: (from, to, options) => change(from, () => rename(writer, from, to, options?.overwrite)),
    destroy: (path, options) => change(path, () => wiper.destroy(path, options)),
    flush: () => use('', wiper.flush),
    close: () => (closing ??= close()),
    watch: (_folder, onChange) => watchCommits(store, () => onChange('names')),
    ...(space && { space: () => space(file.path) }),
  };

  registerVault({
    device,
    store,
    idleMs: () => (users > 0 ? 0 : Date.now() - usedMs),
    writer() {
      checkWritable('');
      return writer;
    },
  });
  return device;
}
