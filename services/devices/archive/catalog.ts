import { Failure } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { unlessCancelled } from '../../base/jobs/waiting.ts';
import type { Place } from '../device.ts';
import type { NameDecoder } from './name-decoder.ts';
import type { TreeNode } from './tree.ts';

/** What one pass over a container found. */
export interface Catalog {
  readonly root: TreeNode;
  close(): Promise<void>;
}

/** What a format needs to read its container. */
export interface LoadContext {
  readonly file: Place;
  readonly location: string;
  readonly container: Stat;
  readonly decode: NameDecoder;
  /** The same for an archive that has these names, by which its encoding may be guessed. */
  decoderFor(names: readonly Buffer[]): Promise<NameDecoder>;
  readonly signal?: AbortSignal;
  /** Says each thing once. */
  warn(message: string): void;
}

export interface CatalogCache<C extends Catalog> {
  readonly loaded: C | undefined;
  /** Loading stops when all who wait for it have cancelled. */
  get(signal?: AbortSignal): Promise<C>;
  forget(): Promise<void>;
}

export function createCatalogCache<C extends Catalog>(
  load: (signal: AbortSignal) => Promise<C>,
): CatalogCache<C> {
  let current: { catalog: Promise<C>; abort: AbortController; waiting: number; done?: C } | undefined;

  async function forget(): Promise<void> {
    const old = current;
    current = undefined;
    old?.abort.abort();
    await (await old?.catalog.catch(() => undefined))?.close();
  }

  return {
    forget,
    get loaded() {
      return current?.done;
    },
    async get(signal) {
      signal?.throwIfAborted();
      if (current?.done) return current.done;
      const abort = new AbortController();
      current ??= { catalog: load(abort.signal), abort, waiting: 0 };
      const loading = current;
      loading.waiting++;
      try {
        loading.done = await unlessCancelled(loading.catalog, signal);
        return loading.done;
      } finally {
        if (--loading.waiting === 0 && !loading.done && current === loading) void forget().catch(() => {});
      }
    },
  };
}

/** `what` is a sentence without its full stop. */
export function damaged(location: string, what: string): Failure {
  return new Failure('DAMAGED', location, `${what}. The archive is damaged: get another copy of it.`);
}

export const cutOff = (location: string) => damaged(location, 'Its end is cut off');
