import { Box } from 'ink';
import type { ReactNode } from 'react';
import { layOutDialog } from '../../components/dialog-layout.ts';
import { keyBar } from '../../components/key-bar.ts';
import { draw, Lines } from '../../components/lines.tsx';
import { Pane } from '../../components/pane.tsx';
import { nameWidthOf } from '../../components/pane-row.ts';
import type { OverlayProps } from '../../components/screen.tsx';
import { Screen } from '../../components/screen.tsx';
import { type JobProps, noticeRows, promptLine, statusLine } from '../../components/status-line.ts';
import { cut, textWidth } from '../../services/base/text/width.ts';
import { fractionDone, summarize } from '../../services/devices/jobs/summary.ts';
import { hasEnded } from '../../services/devices/jobs/task.ts';
import type { App } from '../app.ts';
import { button } from '../dialogs/buttons.ts';
import { rowLayoutOf } from '../panes/columns.ts';
import { paneProps, rowNameOf, tabProps } from '../panes/pane-props.ts';
import type { PaneState } from '../state/pane.ts';
import type { Size } from '../terminal/terminal.ts';
import { keyBarButtons } from './key-bar-buttons.ts';
import { type Region, regionsOf, tabRowsOf } from './view.ts';

const LEAST = { columns: 20, rows: 8 };
const PROMPT_BUTTONS = [button('enter', 'Accept'), button('escape', 'Cancel')];

function jobProps({ queue, keyLabel }: App): JobProps | undefined {
  const unfinished = queue.tasks().filter((task) => !hasEnded(task));
  const task = unfinished.find(({ status }) => status === 'running') ?? unfinished[0];
  if (!task) return undefined;
  const state = task.status === 'running' ? '' : `${task.status}  `;
  const others = unfinished.length > 1 ? `+${unfinished.length - 1} more  ` : '';
  return {
    title: task.job.title,
    fraction: fractionDone(task),
    summary: state + others + summarize(task),
    key: keyLabel('jobs.show'),
  };
}

/** The name under the cursor, where the pane has cut it. Repeating every name would cost bytes. */
function longName({ pane, view }: App, width: number): string {
  const entry = view?.placement === 'full' ? undefined : pane.current()?.entry;
  const name = entry ? rowNameOf(entry, pane.facts.stats.of(entry)) : '';
  return textWidth(name) > nameWidthOf(rowLayoutOf(pane, width)) ? name : '';
}

/** What each pane without the keyboard showed in the last frame. */
const resting = new WeakMap<Region['pane'], { state: PaneState; node: ReactNode }>();

function renderRegion(
  app: App,
  { pane, view, width, height }: Region,
  side: number,
  onlyCursorMoved: boolean,
): ReactNode {
  if (view) {
    return (
      <Box key={side} width={width} flexShrink={0} flexDirection="column">
        {view.render(width, height)}
      </Box>
    );
  }
  const last = resting.get(pane);
  if (onlyCursorMoved && pane !== app.pane && last?.state === pane.state) return last.node;
  pane.facts.loadAround(pane.state);
  const node = (
    <Pane
      key={side}
      {...paneProps(app, pane, { width, height })}
      tabs={tabRowsOf(app) ? tabProps(app, pane) : undefined}
    />
  );
  if (pane === app.pane) resting.delete(pane);
  else resting.set(pane, { state: pane.state, node });
  return node;
}

export const isTooSmall = ({ columns, rows }: Size) => columns < LEAST.columns || rows < LEAST.rows;

/** The whole screen, from the state as it is now. With `onlyCursorMoved`, the other pane stays as it was. */
export function renderScreen(app: App, onlyCursorMoved: boolean): ReactNode {
  const { columns, rows } = app.terminal.size();
  if (isTooSmall({ columns, rows })) {
    return <Lines lines={[draw([{ text: cut('Window too small', columns) }])]} />;
  }
  const regions = regionsOf(app);
  const dialog = app.dialogs.top();
  const asked = dialog?.props();
  const prompt = asked && !('title' in asked) ? asked : undefined;

  const overlays: OverlayProps[] = [];
  if (app.notice && !prompt) {
    const lines = noticeRows(app.notice, columns).slice(1 - rows);
    overlays.push({
      surface: 'status',
      column: 0,
      row: rows - 1 - lines.length,
      rows: lines.map((spans) => ({ spans })),
    });
  }
  if (dialog && asked && 'title' in asked)
    overlays.push(
      layOutDialog({ ...app.answerGuard.showReadiness(dialog, asked), scroll: dialog.scroll }, columns, rows),
    );

  const idle = app.isBusy() && !dialog ? 'Working…' : longName(app, regions[0]?.width ?? columns);
  const status = prompt
    ? promptLine(prompt, columns)
    : statusLine(jobProps(app), idle, [...app.badges.values()], columns);
  const buttons = prompt ? PROMPT_BUTTONS : dialog ? [] : keyBarButtons(app);
  return (
    <Screen {...{ columns, rows, status, overlays }} keys={keyBar(buttons, columns)}>
      {regions.map((region, side) => renderRegion(app, region, side, onlyCursorMoved))}
    </Screen>
  );
}
