// In place and in many commits, so it needs no room on the disk and can stop at any point. Chunks move as
// they are, still sealed.

import type { JobControl } from '../../../base/jobs/control.ts';
import { formatSize } from '../../../base/text/quantities.ts';
import type { Job } from '../../jobs/job.ts';
import { type Chunk, chunksOf, createMapBuilder, runsOf } from '../content/map.ts';
import { MAX_STORED_BYTES } from '../format/chunk-map.ts';
import { isDamage } from '../format/damage.ts';
import { decodeEntry, encodeEntry } from '../format/entry.ts';
import type { KeyValue } from '../format/index-node.ts';
import type { Pointer } from '../format/page.ts';
import { appendExtent, type Extent } from '../store/extents.ts';
import { seek } from '../store/index-tree.ts';
import { createPageWriter, extentsOfPage } from '../store/pages.ts';
import { abandon, bytesToCommit, isFull, makeRoomToChange } from '../store/reserve.ts';
import { allocate, allocateInside, allocatePair, type Claim, openClaim } from '../store/space.ts';
import { apply, commit, type Transaction } from '../store/transaction.ts';
import type { Vault } from '../vault.ts';
import { type Plan, planLowering, planRepacking } from './compaction-plan.ts';

const MAX_ROUNDS = 6;

async function moveChunk(transaction: Transaction, claim: Claim, chunk: Chunk, plan: Plan): Promise<number> {
  const { store, space } = transaction;
  const keep = bytesToCommit(transaction);
  const offset = plan.mayGrow
    ? allocate(space, claim, chunk.length, keep)
    : allocateInside(space, claim, chunk.length, keep, chunk.offset);
  if (offset === undefined) return chunk.offset;
  const bytes = Buffer.alloc(chunk.length);
  await store.medium.read(bytes, chunk.offset);
  await store.medium.write([bytes], offset);
  return offset;
}

async function isAffected({ store }: Transaction, { value }: KeyValue, plan: Plan): Promise<boolean> {
  let movesPage = false;
  const onPage = (pointer: Pointer) => (movesPage ||= plan.movesPage(pointer));
  for await (const run of runsOf(store, decodeEntry(value).content.map, 0, onPage)) {
    for (const chunk of chunksOf(run)) if (movesPage || plan.movesChunk(chunk)) return true;
  }
  return false;
}

async function moveFile(
  transaction: Transaction,
  item: KeyValue,
  plan: Plan,
  control: JobControl,
): Promise<void> {
  if (!(await isAffected(transaction, item, plan))) return;
  await makeRoomToChange(transaction);
  const { store, space } = transaction;
  const entry = decodeEntry(item.value);
  const filled = openClaim(space);
  const freed: Extent[] = [];
  try {
    const map = createMapBuilder(
      createPageWriter(store, () => allocatePair(space, filled, bytesToCommit(transaction))),
    );
    for await (const run of runsOf(store, entry.content.map, 0, (page) =>
      freed.push(...extentsOfPage(page)),
    )) {
      for (const chunk of chunksOf(run)) {
        await control.checkpoint();
        const offset = plan.movesChunk(chunk)
          ? await moveChunk(transaction, filled, chunk, plan)
          : chunk.offset;
        await map.add({ ...chunk, offset });
        if (offset === chunk.offset) continue;
        appendExtent(freed, { start: chunk.offset, end: chunk.offset + chunk.length });
        control.progress.bytes += chunk.length;
      }
    }
    const content = { ...entry.content, map: await map.finish() };
    await apply(transaction, [[item.key, encodeEntry({ ...entry, content })]], { filled, freed });
  } catch (error) {
    await abandon(transaction, filled);
    throw error;
  }
}

/** Resolves to the key at which to go on. */
async function sweepLeaf(transaction: Transaction, from: string, plan: Plan, control: JobControl) {
  const { store } = transaction;
  const { items, next, pointers } = await seek(store.nodes, store.top, from);
  const [first] = items;
  if (first && pointers.some(plan.movesPage)) {
    await makeRoomToChange(transaction);
    await apply(transaction, [[first.key, first.value]]);
  }
  for (const item of items) {
    await moveFile(transaction, item, plan, control).catch(async (error) => {
      if (isDamage(error)) return;
      if (!isFull(error)) throw error;
      // The file stays where it is. What has moved so far makes room for the next.
      await commit(transaction);
    });
  }
  return next;
}

export async function compact(vault: Vault, control: JobControl): Promise<void> {
  const writer = vault.writer();

  async function sweep(makePlan: (transaction: Transaction) => Plan): Promise<void> {
    const plan = await writer.change(async (transaction) => {
      // Even if nothing else moves, the free list does.
      transaction.changed = true;
      return makePlan(transaction);
    });
    for (let cursor: string | undefined = ''; cursor !== undefined; ) {
      await control.checkpoint();
      const from: string = cursor;
      cursor = await writer.change((transaction) => sweepLeaf(transaction, from, plan, control));
    }
    await writer.commit();
  }

  await vault.device.flush([]);
  await sweep(({ space }) => planRepacking(space));
  for (let round = 0, size = Infinity; round < MAX_ROUNDS; round++) {
    // The first round hopes that every run can be filled. The others count only on room for whole chunks.
    await sweep((transaction) => planLowering(transaction, round === 0 ? 1 : MAX_STORED_BYTES));
    const now = (await vault.store.medium.stat()).size;
    if (now >= size && round > 1) break;
    size = now;
  }
}

export function compactJob(vault: Vault): Job {
  const { device, store } = vault;
  return {
    title: `Compact ${device.handle}`,
    changesFiles: true,
    uses: [device],
    async run(control) {
      const before = await store.medium.stat();
      await compact(vault, control);
      const after = await store.medium.stat();
      control.note(`The file went from ${formatSize(before.size)} to ${formatSize(after.size)}.`);
    },
  };
}
