import { layOutDialog } from '../../components/dialog-layout.ts';
import type { DialogProps } from '../../components/dialog-props.ts';
import { spanAt } from '../../components/spans.ts';
import type { App } from '../app.ts';
import type { OpenDialog } from '../dialogs/stack.ts';
import type { Input } from '../terminal/input.ts';

/** The more a dialog has to edit, the fewer keys are left to scroll its text. */
function linesToScroll(
  input: Input,
  { list, fields = [], buttons }: DialogProps,
  page: number,
): number | undefined {
  if (list) return undefined;
  if (input.kind === 'wheel') return input.lines;
  if (input.kind !== 'key' || buttons.some(({ press }) => press === input.key)) return undefined;
  const lines: Record<string, number> = {
    pageup: -page,
    pagedown: page,
    ...(fields.length <= 1 && { up: -1, down: 1 }),
    ...(fields.length === 0 && { k: -1, j: 1, space: page, home: -Infinity, end: Infinity }),
  };
  return lines[input.key];
}

function hasUseFor(input: Input, props: DialogProps): boolean {
  if (input.kind !== 'key') return false;
  const has = (key: string) => props.buttons.some(({ press }) => press === key);
  return has(input.key) || (input.key === 'n' && has('y')) || linesToScroll(input, props, 1) !== undefined;
}

/** Returns the input if it turns out to be for whatever follows the dialog. */
export function sendToDialog(app: App, dialog: OpenDialog, input: Input, isClick = false): Input[] {
  const props = dialog.props();
  if (input.kind === 'key' && (input.key === 'escape' || input.key === 'ctrl+c')) dialog.cancel();
  else if ('title' in props) {
    const verdict = app.answerGuard.judge(dialog, input, { isUsed: hasUseFor(input, props), isClick });
    if (verdict === 'after') return [input];
    if (verdict === 'pass') sendToBox(app, dialog, props, input);
  } else dialog.handle(input);
  return [];
}

function sendToBox(app: App, dialog: OpenDialog, props: DialogProps, input: Input): void {
  const { columns, rows } = app.terminal.size();
  const layout = layOutDialog({ ...props, scroll: dialog.scroll }, columns, rows);
  if (input.kind === 'click') {
    const row = layout.rows[input.row - layout.row];
    const span = row && spanAt(row.spans, input.column - layout.column);
    if (span?.press) sendToDialog(app, dialog, { kind: 'key', key: span.press }, true);
    else if (span && row?.item !== undefined) dialog.click?.(row.item);
    return;
  }
  const lines = linesToScroll(input, props, Math.max(1, layout.textRows - 1));
  if (lines === undefined) dialog.handle(input);
  else dialog.scroll = Math.max(0, Math.min(layout.maxScroll, dialog.scroll + lines));
}
