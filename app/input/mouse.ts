import { keyBar } from '../../components/key-bar.ts';
import { tabRow } from '../../components/pane.tsx';
import { headerRow } from '../../components/pane-row.ts';
import { spanAt } from '../../components/spans.ts';
import type { App } from '../app.ts';
import { rowLayoutOf } from '../panes/columns.ts';
import { tabProps } from '../panes/pane-props.ts';
import { keyBarButtons } from '../screen/key-bar-buttons.ts';
import { regionsOf, tabRowsOf } from '../screen/view.ts';
import { setMarks } from '../state/marks.ts';
import { moveCursorTo, scrollBy } from '../state/pane.ts';
import type { Input } from '../terminal/input.ts';

type MouseInput = Extract<Input, { kind: 'click' | 'wheel' }>;

const DOUBLE_CLICK_MS = 400;

const ORDERS: Readonly<Record<string, string>> = { name: 'name', size: 'size', modified: 'time' };

/** A second click on a header reverses the order. */
function sortBy(app: App, header = ''): void {
  const order = ORDERS[header];
  if (order) app.run(order === app.pane.state.sort.by ? 'sort.reverse' : `sort.${order}`);
}

/** `press` gets the key that a click on the key bar stands for. */
export function createMouse(app: App, press: (keys: string) => void): (input: MouseInput) => void {
  let last = { cell: '', atMs: 0 };

  function isDoubleClick(cell: string): boolean {
    const isDouble = last.cell === cell && Date.now() - last.atMs < DOUBLE_CLICK_MS;
    last = { cell: isDouble ? '' : cell, atMs: Date.now() };
    return isDouble;
  }

  return (input) => {
    const { columns, rows } = app.terminal.size();
    if (input.kind === 'click' && input.row === rows - 1) {
      const keys = spanAt(keyBar(keyBarButtons(app), columns), input.column)?.press;
      if (keys) press(keys);
      return;
    }
    const region = regionsOf(app).findLast(({ column }) => column <= input.column);
    if (!region || input.row >= region.height - 2) return;
    const { pane, view } = region;
    if (input.kind === 'wheel') {
      if (view) view.onWheel?.(input.lines);
      else pane.update((state) => scrollBy(state, input.lines));
      return;
    }
    if (view) return;

    app.activate(pane);
    const isDouble = input.button === 'left' && isDoubleClick(`${region.column} ${input.row}`);
    const column = input.column - region.column;
    const line = input.row - tabRowsOf(app);
    if (line < 0) {
      const tab = spanAt(tabRow(tabProps(app, pane), region.width), column)?.press;
      return tab ? app.run(`tab.${tab}`) : undefined;
    }
    if (line === 0) return isDouble ? app.run('pane.parent') : undefined;
    if (line === 1) return sortBy(app, spanAt(headerRow(rowLayoutOf(pane, region.width)), column - 1)?.press);
    const row = pane.state.top + line - 2;
    const entry = pane.state.rows[row];
    if (!entry) return;
    pane.update((state) =>
      moveCursorTo(input.button === 'right' ? setMarks(state, [entry], 'invert') : state, row),
    );
    if (isDouble) app.run('pane.open');
  };
}
