import { Failure, unlessMissing } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { Entry, Stat } from '../../base/files/entry.ts';
import { readContent } from './content/read.ts';
import { isDamage } from './format/damage.ts';
import { childrenOf, type Found, find, linkTargetOf } from './paths.ts';
import { consistently, isOutdated, refresh, type Store } from './store/store.ts';

export async function findCurrent(store: Store, path: string, follow: boolean): Promise<Found> {
  await refresh(store);
  return consistently(store, () => find(store, path, follow));
}

export async function listFolder(
  store: Store,
  path: string,
  signal?: AbortSignal,
  onGap?: (lost: Failure) => void,
): Promise<Entry[]> {
  const folder = (await findCurrent(store, path, true)).entry;
  if (folder.kind !== 'folder') throw new Failure('ENOTDIR');
  const entries: Entry[] = [];
  const advice = '"purser vault salvage" copies out all that is left.';
  const report = onGap && ((gap: string) => onGap(new Failure('PARTIAL', undefined, `${gap} ${advice}`)));
  for await (const children of childrenOf(store, folder.id, report)) {
    signal?.throwIfAborted();
    for (const { name, entry } of children) entries.push({ name, kind: entry.kind });
  }
  return entries;
}

export async function statEntry(store: Store, path: string, follow = false): Promise<Stat> {
  const { kind, id, attributes, content } = (await findCurrent(store, path, follow)).entry;
  const stat = { kind, size: content.size, ...attributes, identity: String(id) };
  if (kind !== 'link') return stat;
  try {
    const read = async () => linkTargetOf(store, (await find(store, path)).entry);
    return { ...stat, linkTarget: await consistently(store, read) };
  } catch (error) {
    // A damaged link must still be listed and wiped.
    if (isDamage(error)) return stat;
    throw error;
  }
}

/** Goes on from where it was when compaction or new keys move the file under it. */
export async function* readFile(store: Store, path: string, options: ReadOptions = {}): Content {
  let { epoch } = store;
  let { entry } = await findCurrent(store, path, true);
  if (entry.kind === 'folder') throw new Failure('EISDIR');
  for (let start = options.start ?? 0; ; ) {
    try {
      for await (const chunk of readContent(store, entry.content, { ...options, start })) {
        start += chunk.length;
        yield chunk;
      }
      return;
    } catch (error) {
      if (!(await isOutdated(store, epoch, error))) throw error;
      epoch = store.epoch;
      const now = (await unlessMissing(findCurrent(store, path, true)))?.entry;
      if (now?.id !== entry.id) {
        throw new Failure(
          'ESTALE',
          undefined,
          'The file was replaced or wiped while it was being read. Try again.',
        );
      }
      entry = now;
    }
  }
}
