// For many small files, a trip to the thread pool costs more than the system call that it makes.
// A worker makes the calls of a whole batch. It reports no errors: the caller repeats what failed.
import { setImmediate } from 'node:timers/promises';
import type { Attributes } from '../../base/files/entry.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import { type Listing, type PackedListing, unpackListing } from './packed-listing.ts';
import { pump, type Spell, type Stretch } from './pump.ts';

/** A file that is read only if it still has this size and these times. */
export type KnownFile = readonly [path: string, size: number, mtimeMs: number, ctimeMs: number | undefined];

/** What a worker does with one input. No file is ever replaced. */
export interface BulkCalls {
  list(folder: string): PackedListing;
  read(file: KnownFile): Uint8Array;
  write(file: readonly [path: string, data: Uint8Array | undefined, attributes: Attributes]): boolean;
  copy(file: readonly [path: string, from: KnownFile]): boolean;
  /** Between two descriptors, which must stay open until it has answered. */
  pump(spell: Spell): Stretch;
}

export interface BulkRequest {
  readonly call: keyof BulkCalls;
  readonly inputs: readonly unknown[];
}

type Batched<Call extends keyof BulkCalls, Result = ReturnType<BulkCalls[Call]>> = (
  inputs: readonly Parameters<BulkCalls[Call]>[0][],
) => Promise<(Result | undefined)[]>;

/** Each call gives undefined for an input that failed. */
export interface Bulk {
  readonly list: Batched<'list', Listing>;
  readonly read: Batched<'read'>;
  readonly write: Batched<'write'>;
  readonly copy: Batched<'copy'>;
  readonly pump: Batched<'pump'>;
  close(): void;
}

/** With `mayBlock`, a large file does not wait for a worker to start. Signals get a turn between its spells. */
export function createBulk({ mayBlock = false } = {}): Bulk {
  const pool = createWorkerPool<BulkRequest, never[]>('bulk');
  const batched =
    <Call extends keyof BulkCalls>(call: Call): Batched<Call> =>
    (inputs) =>
      pool.ask({ call, inputs }).catch(() => []);
  return {
    list: async (folders) =>
      (await batched('list')(folders)).map((packed) => packed && unpackListing(packed)),
    read: batched('read'),
    write: batched('write'),
    copy: batched('copy'),
    pump: mayBlock ? (spells) => setImmediate().then(() => spells.map(pump)) : batched('pump'),
    close: pool.close,
  };
}
