import type { EntryLineProps } from '../../components/entry-line.ts';
import type { RowProps } from '../../components/pane-row.ts';
import type { Entry } from '../../services/base/files/entry.ts';
import type { Place } from '../../services/devices/device.ts';
import type { PaneState } from '../state/pane.ts';
import type { RowStat } from './row-stats.ts';

/**
 * Another way to show a pane, such as disk usage. Marks and commands work under it as ever.
 * When its data changes, its owner calls `app.redraw()`, or `pane.rearrange()` if the order changes.
 */
export interface Lens {
  /** Shown in the pane's title. */
  readonly title?: string;
  readonly showsHidden?: boolean;
  /** The lens is dropped when the pane goes to a folder that it does not cover. */
  covers(folder: Place): boolean;
  /** Replaces the pane's sort order. */
  arrange?(entries: readonly Entry[], folder: Place): readonly Entry[];
  /** Called for each visible row of each frame, so it must be quick. It may start loading what it lacks. */
  row?(
    entry: Entry,
    folder: Place,
    stat: RowStat | undefined,
  ): Partial<Pick<RowProps, 'name' | 'size' | 'bar' | 'detail'>>;
  /** What a row shows in place of its name. The filter and marking by pattern match that too. */
  caption?(entry: Entry): string | undefined;
  /** With a width, even of 0, the columns for `bar` and `detail` take the place of the date. */
  detailWidth?(paneWidth: number): number | undefined;
  barWidth?(paneWidth: number): number;
  readonly headers?: Readonly<Partial<Record<'size' | 'bar' | 'detail', string>>>;
  /** Changes the line under the pane. `remark` is added to it. */
  describeEntry?(entry: Entry, folder: Place): Pick<EntryLineProps, 'size' | 'remark'> | undefined;
  /** Replace the texts in the lower edge of the frame, left and right. `usual` is what would be there. */
  summary?(usual: string, pane: PaneState): string;
  space?(usual: string, pane: PaneState): string;
  /** Replaces the text of a pane without entries. */
  whenEmpty?(): string | undefined;
  onDrop?(): void;
}
