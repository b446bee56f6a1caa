// A commit first: it destroys the entry's key, and until then a crash must find the file whole. Then the
// passes, over space that stays claimed meanwhile. Small files share both steps.

import { Failure, refusal } from '../../base/errors/failure.ts';
import type { WipeMode } from '../../base/wiping/modes.ts';
import { passesOf } from '../../base/wiping/passes.ts';
import type { DestroyOptions } from '../device.ts';
import { extentsOf } from './content/map.ts';
import { find, isEmptyFolder } from './paths.ts';
import { bytesIn } from './store/extents.ts';
import { overwrite } from './store/overwrite.ts';
import { makeRoomToChange, shrink } from './store/reserve.ts';
import { type Claim, openClaim, releaseClaim } from './store/space.ts';
import type { Store } from './store/store.ts';
import { apply } from './store/transaction.ts';
import type { Writer } from './store/writer.ts';

export interface Wiper {
  destroy(path: string, options: DestroyOptions): Promise<void>;
  /** Commits, and finishes what `destroy` has left for later. */
  flush(): Promise<void>;
}

const BATCH_BYTES = 8 * 1024 * 1024;

export function createWiper(store: Store, writer: Writer): Wiper {
  const waiting: { mode: WipeMode; claim: Claim }[] = [];
  let waitingBytes = 0;
  let flushed = Promise.resolve();

  async function runPasses(mode: WipeMode, claim: Claim, onBytes?: (count: number) => void): Promise<void> {
    try {
      for (const pass of passesOf(mode)) {
        await overwrite(store.medium, claim, pass, onBytes);
        await store.medium.sync();
      }
    } finally {
      await writer.tidy((transaction) => {
        releaseClaim(transaction.space, claim);
        return shrink(transaction);
      });
    }
  }

  async function finishWaiting(): Promise<void> {
    const batch = waiting.splice(0);
    waitingBytes = 0;
    await writer.commit().catch((error) => {
      waiting.push(...batch);
      throw error;
    });
    const results = await Promise.allSettled(batch.map(({ mode, claim }) => runPasses(mode, claim)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  function flush(): Promise<void> {
    flushed = flushed.then(finishWaiting, finishWaiting);
    return flushed;
  }

  /** Resolves to the claim of a large file, whose passes are the caller's to run. */
  function removeEntry(path: string, mode: WipeMode) {
    return writer.change(async (transaction) => {
      const { key, entry, above } = await find(store, path);
      if (!above)
        throw refusal('The top folder of a vault cannot be wiped. Wipe what is in it, or its file.');
      if (entry.kind === 'folder' && !(await isEmptyFolder(store, entry.id))) throw new Failure('ENOTEMPTY');
      await makeRoomToChange(transaction);
      const extents = await extentsOf(store, entry.content.map);
      const hasPasses = mode !== 'unlink' && extents.length > 0;
      await apply(transaction, [[key, undefined]], { freed: hasPasses ? [] : extents });
      const { size } = entry.content;
      if (!hasPasses) return { size };
      if (bytesIn(extents) >= BATCH_BYTES) return { size, large: openClaim(transaction.space, extents) };
      const shared = waiting.find((batch) => batch.mode === mode);
      if (shared) shared.claim.push(...extents);
      else waiting.push({ mode, claim: openClaim(transaction.space, [...extents]) });
      waitingBytes += bytesIn(extents);
      return { size };
    });
  }

  async function destroy(path: string, { mode, signal, onBytes }: DestroyOptions): Promise<void> {
    if (mode === 'none') return;
    signal?.throwIfAborted();
    const { size, large } = await removeEntry(path, mode);
    if (!large) {
      onBytes?.(size * passesOf(mode).length);
      if (waitingBytes >= BATCH_BYTES) await flush();
      return;
    }
    await writer.commit().catch((error) => {
      waiting.push({ mode, claim: large });
      throw error;
    });
    const scale = size / bytesIn(large);
    await runPasses(mode, large, (count) => {
      onBytes?.(Math.round(count * scale));
      signal?.throwIfAborted();
    });
  }

  return { destroy, flush };
}
