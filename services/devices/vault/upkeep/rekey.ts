import type { Content } from '../../../base/files/content.ts';
import type { JobControl } from '../../../base/jobs/control.ts';
import type { Job } from '../../jobs/job.ts';
import { extentsOf, runsOf } from '../content/map.ts';
import { readContent } from '../content/read.ts';
import { writeContent } from '../content/write.ts';
import { makeKeys } from '../create.ts';
import { decodeEntry, encodeEntry, type StoredContent } from '../format/entry.ts';
import type { KeyValue } from '../format/index-node.ts';
import { seek } from '../store/index-tree.ts';
import { makeRoomToAdd } from '../store/reserve.ts';
import { openClaim } from '../store/space.ts';
import type { Store } from '../store/store.ts';
import { apply, commit, savePages, type Transaction } from '../store/transaction.ts';
import { MAX_PAGES_IN_MEMORY } from '../store/writer.ts';
import type { Vault } from '../vault.ts';
import { compact } from './compact.ts';
import { countEntries } from './info.ts';
import { checkKeysCanChange } from './passwords.ts';

async function* counted(content: Content, control: JobControl): Content {
  for await (const chunk of content) {
    await control.checkpoint();
    control.progress.bytes += chunk.length;
    yield chunk;
  }
}

async function isCompressed(store: Store, { map }: StoredContent): Promise<boolean> {
  for await (const run of runsOf(store, map)) if (run.compressed) return true;
  return false;
}

async function reseal(
  transaction: Transaction,
  { key, value }: KeyValue,
  control: JobControl,
): Promise<void> {
  const { store, space } = transaction;
  const entry = decodeEntry(value);
  await control.checkpoint();
  if (entry.kind === 'folder') return apply(transaction, [[key, value]]);
  const filled = openClaim(space);
  const compression = (await isCompressed(store, entry.content)) ? 'try' : 'never';
  const source = counted(readContent(store, entry.content), control);
  const content = await writeContent(transaction, filled, source, { compression });
  const freed = await extentsOf(store, entry.content.map);
  await apply(transaction, [[key, encodeEntry({ ...entry, content })]], { filled, freed });
  control.progress.files++;
}

/**
 * Seals everything again beside the old, and switches to it with the header: one commit, so that a crash
 * leaves all the old keys or all the new. A vault that had a recovery key gets a new one.
 */
export function rekeyJob(vault: Vault, password: string, onRecoveryKey: (key: string) => unknown): Job {
  const { device, store } = vault;
  return {
    title: `Replace the keys of ${device.handle}`,
    changesFiles: true,
    uses: [device],
    async run(control) {
      checkKeysCanChange(vault);
      const { files, links, bytes } = await countEntries(store);
      Object.assign(control.progress, { totalFiles: files + links, totalBytes: bytes });
      await device.flush([]);
      let newKey: string | undefined;
      await vault.writer().allOrNothing(async (transaction) => {
        const { generation, recovery } = store.keys.header;
        const secrets = { password, withRecoveryKey: recovery !== undefined };
        const { keys, recoveryKey } = await makeKeys(store.suite, generation + 1, secrets);
        for (let cursor: string | undefined = ''; cursor !== undefined; ) {
          const { items, next } = await seek(store.nodes, store.top, cursor);
          for (const item of items) await reseal(transaction, item, control);
          if (transaction.newPages >= MAX_PAGES_IN_MEMORY) {
            await makeRoomToAdd(transaction);
            await savePages(transaction);
          }
          cursor = next;
        }
        await makeRoomToAdd(transaction);
        await commit(transaction, keys);
        newKey = recoveryKey;
      });
      control.note('All keys are new. Copies of the file made earlier still open with the old password.');
      if (newKey) await onRecoveryKey(newKey);
      await compact(vault, control);
    },
  };
}
