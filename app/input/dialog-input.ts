import { layOutDialog } from '../../components/dialog-layout.ts';
import type { DialogProps } from '../../components/dialog-props.ts';
import { spanAt } from '../../components/spans.ts';
import type { OpenDialog } from '../dialogs/stack.ts';
import type { Input } from '../terminal/input.ts';
import type { Size } from '../terminal/terminal.ts';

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

function sendToBox(dialog: OpenDialog, props: DialogProps, input: Input, size: Size): void {
  const layout = layOutDialog({ ...props, scroll: dialog.scroll }, size.columns, size.rows);
  if (input.kind === 'click') {
    const row = layout.rows[input.row - layout.row];
    const span = row && spanAt(row.spans, input.column - layout.column);
    if (span?.press) sendToDialog(dialog, { kind: 'key', key: span.press }, size);
    else if (span && row?.item !== undefined) dialog.click?.(row.item);
    return;
  }
  const lines = linesToScroll(input, props, Math.max(1, layout.textRows - 1));
  if (lines === undefined) dialog.handle(input);
  else dialog.scroll = Math.max(0, Math.min(layout.maxScroll, dialog.scroll + lines));
}

export function sendToDialog(dialog: OpenDialog, input: Input, size: Size): void {
  const props = dialog.props();
  if (input.kind === 'key' && (input.key === 'escape' || input.key === 'ctrl+c')) dialog.cancel();
  else if ('title' in props) sendToBox(dialog, props, input, size);
  else dialog.handle(input);
}
