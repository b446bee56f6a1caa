import { FSWatcher } from 'chokidar';

/**
 * Chokidar first stats every entry, to tell additions from changes later: 1.5 s and 200 MB for
 * 100,000 files. A pane only needs to hear that something happened, so there is nothing to scan.
 */
class FolderWatcher extends FSWatcher {
  override createScanStream(): undefined {
    return undefined;
  }
}

export function watchNatively(
  folder: string,
  onEvent: (event: string) => void,
  onError: () => void,
): FSWatcher {
  const ignored = (path: string) => path !== folder;
  return new FolderWatcher({ depth: 0, ignoreInitial: true, atomic: false, ignored })
    .on('raw', onEvent)
    .on('unlinkDir', () => onEvent('rename'))
    .on('error', onError)
    .add(folder);
}
