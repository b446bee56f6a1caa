import { setTimeout } from 'node:timers/promises';
import { Failure } from '../../../base/errors/failure.ts';
import { joinPath } from '../../../base/files/paths.ts';
import type { JobControl } from '../../../base/jobs/control.ts';
import { formatCount, formatSize } from '../../../base/text/quantities.ts';
import type { Job } from '../../jobs/job.ts';
import { runsOf } from '../content/map.ts';
import { readContent } from '../content/read.ts';
import { isDamage } from '../format/damage.ts';
import { TOP_FOLDER_ID } from '../format/entry.ts';
import { COPIES } from '../format/layout.ts';
import type { PageKind, Pointer } from '../format/page.ts';
import { childrenOf, locate } from '../paths.ts';
import { readFreeList } from '../store/free-list.ts';
import { seek } from '../store/index-tree.ts';
import { INTERRUPTED, isInterrupted } from '../store/interrupted-commit.ts';
import { readPageCopy } from '../store/pages.ts';
import { consistently, readFront, refresh, type Store } from '../store/store.ts';
import { flawsOfFront } from '../store/write-roots.ts';
import type { Vault } from '../vault.ts';
import { countEntries } from './info.ts';

const REPAIR = 'Nothing is lost yet: run "purser vault compact" to repair it.';
const RESTORE = 'Restore it from a backup.';
const SALVAGE = 'Use a backup, or copy out what is left with "purser vault salvage".';
const FINISH =
  'Unless another process is writing now, open the vault with the right to change it: that finishes the job.';
const COMMIT_MS = 500;

async function checkCopies(store: Store, kind: PageKind, pointer: Pointer): Promise<void> {
  for (const copy of COPIES) await readPageCopy(store, kind, pointer, copy);
}

/** False where `check` meets damage that no commit explains. */
function passes(store: Store, check: () => Promise<unknown>): Promise<boolean> {
  return consistently(store, check).then(
    () => true,
    (error) => (isDamage(error) ? false : Promise.reject(error)),
  );
}

/** Reading takes the first good copy of a page. This looks at both. */
async function checkSpareCopies(store: Store, control: JobControl): Promise<boolean> {
  let isSound = await passes(store, async () => {
    for (const pointer of (await readFreeList(store, store.root)).pointers)
      await checkCopies(store, 'free', pointer);
  });
  let checked: readonly Pointer[] = [];
  for (let cursor: string | undefined = ''; isSound && cursor !== undefined; ) {
    await control.checkpoint();
    const from: string = cursor;
    isSound = await passes(store, async () => {
      const { pointers, next } = await seek(store.nodes, store.top, from);
      for (const pointer of pointers)
        if (!checked.includes(pointer)) await checkCopies(store, 'index', pointer);
      [checked, cursor] = [pointers, next];
    });
  }
  return isSound;
}

async function checkContent(store: Store, path: string, control: JobControl) {
  const { progress } = control;
  const before = progress.bytes;
  const isReadable = await passes(store, async () => {
    const { entry } = await locate(store, path);
    if (!entry) return;
    progress.bytes = before;
    for await (const chunk of readContent(store, entry.content)) {
      await control.checkpoint();
      if (entry.kind === 'file') progress.bytes += chunk.length;
    }
  });
  progress.files++;
  return isReadable;
}

async function checkMapCopies(store: Store, path: string): Promise<void> {
  const map = (await locate(store, path)).entry?.content.map ?? [];
  for await (const _ of runsOf(store, map, 0, (pointer) => checkCopies(store, 'map', pointer)));
}

async function checkFolders(store: Store, control: JobControl, report: (path: string, text: string) => void) {
  const folders = [{ id: TOP_FOLDER_ID, path: '/' }];
  const seen = new Set([TOP_FOLDER_ID]);
  for (const folder of folders) {
    const onGap = (gap: string) => report(folder.path, `${gap} ${SALVAGE}`);
    for await (const children of childrenOf(store, folder.id, onGap)) {
      for (const { name, entry } of children) {
        const path = joinPath(folder.path, name);
        await control.checkpoint();
        if (entry.kind === 'folder') {
          if (seen.has(entry.id)) report(path, `Damaged: this folder appears twice. ${RESTORE}`);
          else folders.push({ id: entry.id, path });
          seen.add(entry.id);
        } else if (!(await checkContent(store, path, control))) {
          report(path, `Damaged: its content cannot be read. ${RESTORE}`);
        } else if (entry.content.map.some((item) => 'pointer' in item)) {
          if (await passes(store, () => checkMapCopies(store, path))) continue;
          report(path, `One copy of this file's map is damaged. ${REPAIR}`);
        }
      }
    }
  }
}

/** A writer that is alive passes through the same state in each commit, but does not stay in it. */
async function staysInterrupted({ keys, medium }: Store, front: Buffer): Promise<boolean> {
  if (!isInterrupted({ keys, front })) return false;
  await setTimeout(COMMIT_MS);
  return front.equals(await readFront(medium));
}

/** Reads everything that the vault needs, and names each damaged path. */
export function verifyJob({ device, store }: Vault): Job {
  return {
    title: `Verify ${device.handle}`,
    changesFiles: false,
    uses: [device],
    async run(control) {
      let problems = 0;
      const report = (path: string, text: string) => {
        problems++;
        control.fail(device.handle + path, new Failure('EBADMSG', undefined, text));
      };
      await device.flush([]);
      await refresh(store);
      const front = await readFront(store.medium);
      for (const flaw of flawsOfFront({ ...store, front })) report('', `${flaw} ${REPAIR}`);
      if (await staysInterrupted(store, front)) report('', `${INTERRUPTED} ${FINISH}`);
      // What is cached says nothing about the disk.
      store.nodes.forgetAll();
      const counts = await countEntries(store).catch(() => undefined);
      if (counts)
        Object.assign(control.progress, {
          totalFiles: counts.files + counts.links,
          totalBytes: counts.bytes,
        });
      await checkFolders(store, control, report);
      if (counts && !(await checkSpareCopies(store, control))) {
        report('', `A copy of a page of the index is damaged. ${REPAIR}`);
      }
      const { files, bytes } = control.progress;
      if (problems === 0) control.note(`No damage in ${formatCount(files, 'file')} (${formatSize(bytes)}).`);
    },
  };
}
