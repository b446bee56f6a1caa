import type { Entry } from '../../services/base/files/entry.ts';
import type { Place, Space } from '../../services/devices/device.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { markedRows } from '../state/marks.ts';
import type { PaneState } from '../state/pane.ts';
import { createRowStats, type RowStats } from './row-stats.ts';

export interface MarkedTotal {
  readonly count: number;
  /** Of the files alone. Undefined while it is being added up. */
  readonly bytes?: number;
  readonly hasFolders: boolean;
}

/** What a pane shows of its folder beyond the names. All of it loads in the background, on demand. */
export interface FolderFacts {
  readonly stats: RowStats;
  space(): Space | undefined;
  marked(pane: PaneState): MarkedTotal;
  /** Loads the rows on screen, then those a page away. */
  loadAround(pane: PaneState): void;
  expire(): void;
  close(): void;
}

export function createFolderFacts(workspace: Workspace, folder: Place, onLoaded: () => void): FolderFacts {
  const stats = createRowStats(workspace, folder);
  let space: Space | undefined;
  let spaceIs: 'stale' | 'loading' | 'fresh' = 'stale';
  let loadingRows = false;
  /** Where nothing was left to load. */
  let loaded: Pick<PaneState, 'rows' | 'top' | 'height'> | undefined;
  let counted:
    | (Pick<PaneState, 'marks' | 'rows'> & { total: MarkedTotal; abort: AbortController })
    | undefined;

  async function loadSpace(): Promise<void> {
    spaceIs = 'loading';
    space = await folder.device.space?.(folder.path).catch(() => undefined);
    spaceIs = 'fresh';
    onLoaded();
  }

  function count({ marks, rows }: PaneState): MarkedTotal {
    counted?.abort.abort();
    const entries = markedRows({ marks, rows });
    const files = entries.filter(({ kind }) => kind !== 'folder');
    const addUp = () => files.reduce((sum, entry) => sum + (stats.of(entry)?.size ?? 0), 0);
    const isKnown = files.every((entry) => stats.of(entry));
    const total = {
      count: entries.length,
      hasFolders: files.length < entries.length,
      bytes: isKnown ? addUp() : undefined,
    };
    const current = { marks, rows, total, abort: new AbortController() };
    counted = current;
    if (!files.every(stats.isFresh)) {
      void stats.load(files, current.abort.signal).then(() => {
        current.total = { ...total, bytes: addUp() };
        onLoaded();
      });
    }
    return total;
  }

  function forgetCount(): void {
    counted?.abort.abort();
    counted = undefined;
  }

  return {
    stats,
    close: forgetCount,
    marked: (pane) =>
      counted?.marks === pane.marks && counted.rows === pane.rows ? counted.total : count(pane),
    space() {
      if (spaceIs === 'stale') void loadSpace();
      return space;
    },
    loadAround({ rows, top, height }) {
      if (loadingRows || (loaded?.rows === rows && loaded.top === top && loaded.height === height)) return;
      const stale = (from: number, to: number): Entry[] =>
        rows.slice(Math.max(0, from), to).filter((entry) => !stats.isFresh(entry));
      const onScreen = stale(top, top + height);
      const wanted = onScreen.length > 0 ? onScreen : stale(top - height, top + 2 * height);
      if (wanted.length === 0) {
        loaded = { rows, top, height };
        return;
      }
      loadingRows = true;
      void stats.load(wanted).then(() => {
        loadingRows = false;
        onLoaded();
      });
    },
    expire() {
      stats.expire();
      loaded = undefined;
      forgetCount();
      if (spaceIs === 'fresh') spaceIs = 'stale';
    },
  };
}
