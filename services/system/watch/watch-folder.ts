import { watch } from 'node:fs';
import type { FolderChange } from '../../base/files/entry.ts';
import { hasRawBytes, toDiskPath } from '../../base/text/names.ts';
import { exactStats } from '../files/exact-stats.ts';

const BATCH_MS = 150;
const POLL_MS = 1000;
// Even with a watch: it hears nothing of other hosts on a network mount, or of a renamed ancestor.
const SAFETY_POLL_MS = 4000;
// Passing through a folder should not cost a watch, and the first frame should not wait for chokidar.
const SETTLE_MS = 200;
// The listing that is on show may have been read this long before.
const LISTING_AGE_MS = 2000;

/** Reports outside changes to one folder, in batches. Polls where it cannot get a watch. */
export function watchFolder(folder: string, onChange: (change: FolderChange) => void): () => void {
  const sinceMs = Date.now() - LISTING_AGE_MS;
  let stopped = false;
  let watcher: { close(): unknown } | undefined;
  let watchFailed = false;
  let pending: FolderChange | undefined;
  let batchTimer: NodeJS.Timeout | undefined;
  let pollTimer: NodeJS.Timeout | undefined;
  let lastSeen: string | undefined;

  function report(change: FolderChange): void {
    if (stopped) return;
    if (pending !== 'names') pending = change;
    batchTimer ??= setTimeout(() => {
      const batch = pending ?? change;
      pending = batchTimer = undefined;
      onChange(batch);
    }, BATCH_MS);
  }

  async function poll(): Promise<void> {
    const stats = await exactStats(folder, { follow: true }).catch(() => undefined);
    const seen = `${stats?.identity} ${stats?.ctimeMs}`;
    const changed = lastSeen === undefined ? !stats || stats.ctimeMs >= sinceMs : seen !== lastSeen;
    // A file may have been written before the watch was in place, which leaves no trace on its folder.
    const mayHaveMissed = watchFailed || lastSeen === undefined;
    lastSeen = seen;
    if (changed || mayHaveMissed) report(changed ? 'names' : 'content');
    pollIn(watchFailed ? POLL_MS : SAFETY_POLL_MS);
  }

  function pollIn(delayMs: number): void {
    clearTimeout(pollTimer);
    if (!stopped) pollTimer = setTimeout(poll, delayMs);
  }

  function onError(): void {
    watchFailed = true;
    pollIn(POLL_MS);
  }

  const onEvent = (event: string) => report(event === 'change' ? 'content' : 'names');

  // The first poll catches up with what happened before the watch was in place.
  async function start(): Promise<void> {
    const { remoteMountBehind } = await import('../mounts/remote-mounts.ts');
    // Setting a watch blocks this thread, and would not hear of what other hosts change there anyway.
    if (await remoteMountBehind(folder)) return onError();
    if (stopped) return;
    // Chokidar takes no bytes, and reads a backslash as a separator.
    if (hasRawBytes(folder) || folder.includes('\\')) {
      try {
        watcher = watch(toDiskPath(folder), onEvent).on('error', onError);
      } catch {
        watchFailed = true;
      }
      return pollIn(0);
    }
    const { watchNatively } = await import('./folder-watcher.ts');
    if (!stopped) watcher = watchNatively(folder, onEvent, onError).on('ready', () => pollIn(0));
  }

  const startTimer = setTimeout(start, SETTLE_MS);
  return () => {
    stopped = true;
    for (const timer of [startTimer, batchTimer, pollTimer]) clearTimeout(timer);
    void watcher?.close();
  };
}
