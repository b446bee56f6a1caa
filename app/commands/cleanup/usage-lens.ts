import { posix } from 'node:path';
import {
  formatShare,
  shortCount,
  usageBar,
  usageDetail,
  usageWidths,
} from '../../../components/cleanup/usage-columns.ts';
import type { RowProps } from '../../../components/pane-row.ts';
import type { Entry } from '../../../services/base/files/entry.ts';
import { isWithin, joinPath } from '../../../services/base/files/paths.ts';
import { formatCount, formatNumber, formatSize } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import type { Total } from '../../../services/operations/usage/folder.ts';
import type { Measure } from '../../../services/operations/usage/reading.ts';
import type { UsageRow } from '../../../services/operations/usage/rows.ts';
import { describeSpace } from '../../../services/operations/usage/space.ts';
import type { Usage } from '../../../services/operations/usage/usage.ts';
import type { Lens } from '../../panes/lens.ts';
import type { Pane } from '../../panes/pane.ts';
import { markedRows } from '../../state/marks.ts';
import { keyOf, type PaneState } from '../../state/pane.ts';

export interface UsageSource {
  readonly usage: Usage;
  readonly measure: Measure;
  readonly isScanning: boolean;
  /** The files of a folder by name, once it has been listed. */
  filesIn(folder: string): ReadonlyMap<string, UsageRow> | undefined;
  /** What the trash holds on this file system. */
  trashBytes(): number;
  /** The pane knows something that the last listing did not. */
  relist(): void;
}

const WIDE_PANE = 60;

export function usageLens(pane: Pane, source: UsageSource): Lens {
  const { usage } = source;
  const seen = new WeakSet<object>();
  const lastOrders = new WeakMap<readonly Entry[], readonly Entry[]>();
  const markedTotals = new WeakMap<PaneState['marks'], { rows: PaneState['rows']; text: string }>();
  /** While totals grow, a folder's row stays as it is until the next sorting. Each key would draw them all again. */
  const growingRows = new Map<Entry, Partial<RowProps>>();
  let width = 0;

  const rowOf = (entry: Entry, { path }: Place): Omit<UsageRow, 'name' | 'kind'> | undefined =>
    entry.kind === 'folder'
      ? usage.at(joinPath(path, keyOf(entry)))
      : source.filesIn(path)?.get(keyOf(entry));
  const bytesOf = (entry: Entry, folder: Place) => rowOf(entry, folder)?.[source.measure] ?? 0;
  const shareOf = (entry: Entry, folder: Place) =>
    formatShare(bytesOf(entry, folder) / (usage.at(folder.path)?.[source.measure] || 1));
  const sizeOf = (total: Total) =>
    (total.unread + total.unreadable > 0 ? '>' : '') + formatSize(total[source.measure]);

  function relistOnce(cause: object): void {
    if (!seen.has(cause)) source.relist();
    seen.add(cause);
  }

  function describeMarked(state: PaneState): string {
    const known = markedTotals.get(state.marks);
    if (known?.rows === state.rows) return known.text;
    const marked = markedRows(state);
    const bytes = marked.reduce((sum, entry) => sum + bytesOf(entry, state.place), 0);
    const text = `${formatNumber(marked.length)} marked, ${formatSize(bytes)}`;
    markedTotals.set(state.marks, { rows: state.rows, text });
    return text;
  }

  return {
    showsHidden: true,
    get title() {
      return source.measure === 'size' ? 'apparent size' : 'usage';
    },

    /** Not what lies behind a symlink or on a file system that was left out. */
    covers({ device, path }) {
      if (device !== usage.root.device || !isWithin(path, usage.root.path)) return false;
      let known = usage.at(path);
      if (known) return !known.isForeign;
      for (let above = path; !known; known = usage.at(above)) above = posix.dirname(above);
      return known.unread > 0 && known.children === undefined;
    },

    arrange(entries, folder) {
      relistOnce(entries);
      growingRows.clear();
      // Sorting the last order again takes one pass, as little has changed.
      const ordered = (lastOrders.get(entries) ?? entries)
        .map((entry) => ({ entry, bytes: bytesOf(entry, folder) }))
        .sort((one, other) => other.bytes - one.bytes || (one.entry.name < other.entry.name ? -1 : 1))
        .map(({ entry }) => entry);
      lastOrders.set(entries, ordered);
      return ordered;
    },

    detailWidth(paneWidth) {
      if (width !== paneWidth) growingRows.clear();
      width = paneWidth;
      return usageWidths(width).detail;
    },
    barWidth: (paneWidth) => usageWidths(paneWidth).bar,
    get headers() {
      return { detail: usageDetail('%', 'Files', usageWidths(width).detail) };
    },

    row(entry, folder, stat) {
      const isGrowing = entry.kind === 'folder' && usage.at(folder.path)?.unread;
      const kept = isGrowing && growingRows.get(entry);
      if (kept) return kept;
      const row = rowOf(entry, folder);
      if (!source.filesIn(folder.path)) relistOnce(folder);
      else if (stat && entry.kind !== 'folder' && stat.size !== row?.size) relistOnce(stat);
      if (!row) return stat?.trouble ? { detail: '' } : { size: '', detail: '' };
      if (row.isForeign) return { size: 'mount', detail: '' };
      const widths = usageWidths(width);
      // The largest entry fills the bar, so that a folder of many small shares can be read too.
      const largest = bytesOf(pane.state.entries[0] ?? entry, folder);
      const last = entry.kind === 'folder' ? row.files : row.isHardLinked && !entry.id ? 'hard' : '';
      const props = {
        size: sizeOf(row),
        bar: usageBar(row[source.measure] / (largest || 1), widths.bar),
        detail: usageDetail(shareOf(entry, folder), last, widths.detail),
      };
      if (isGrowing) growingRows.set(entry, props);
      return props;
    },

    describeEntry(entry, folder) {
      const row = rowOf(entry, folder);
      if (!row || row.isForeign) return undefined;
      const share = shareOf(entry, folder);
      if (entry.kind !== 'folder')
        return { remark: row.isHardLinked && !entry.id ? `${share}, hard link` : share };
      return {
        size: width < 50 ? undefined : `${formatNumber(row[source.measure])} B`,
        remark: `${share}, ${formatCount(row.files, 'file')}`,
      };
    },

    summary(usual, state) {
      const total = usage.at(state.place.path);
      if (state.marks.size > 0) return describeMarked(state);
      if (!total) return usual;
      const size = sizeOf(total) + (width < WIDE_PANE ? '' : ` in ${formatCount(total.files, 'file')}`);
      if (total.unread > 0) return `${size}, ${source.isScanning ? 'scanning…' : 'scan cancelled'}`;
      if (total.unreadable > 0) return `${size}, ${formatNumber(total.unreadable)} unreadable`;
      return width < WIDE_PANE ? `${size} total` : size;
    },

    space(usual) {
      const space = pane.facts.space();
      const trash = source.trashBytes() > 0 ? `trash ${formatSize(source.trashBytes())}, ` : '';
      if (trash && space && width < WIDE_PANE) return `${trash}${formatSize(space.free)} free`;
      if (!space?.totalInodes || space.freeInodes === undefined) return trash + usual;
      if (width >= 1.5 * WIDE_PANE + trash.length) return trash + describeSpace(space);
      return `${trash}free: ${formatSize(space.free)}, ${shortCount(space.freeInodes)} inodes`;
    },
  };
}
