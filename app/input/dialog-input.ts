import { layOutDialog } from '../../components/dialog-layout.ts';
import type { DialogProps } from '../../components/dialog-props.ts';
import { spanAt } from '../../components/spans.ts';
import type { OpenDialog } from '../dialogs/stack.ts';
import type { Input } from '../terminal/input.ts';
import type { Size } from '../terminal/terminal.ts';

const PAGE_LINES = 10;

function linesToScroll(input: Input, { list, fields = [] }: DialogProps): number | undefined {
  if (list) return undefined;
  if (input.kind === 'wheel') return input.lines;
  const pages = { pageup: -PAGE_LINES, pagedown: PAGE_LINES };
  const lines: Record<string, number> = fields.length > 1 ? pages : { ...pages, up: -1, down: 1 };
  return input.kind === 'key' ? lines[input.key] : undefined;
}

function sendToBox(dialog: OpenDialog, props: DialogProps, input: Input, size: Size): void {
  const layOut = () => layOutDialog({ ...props, scroll: dialog.scroll }, size.columns, size.rows);
  if (input.kind === 'click') {
    const layout = layOut();
    const row = layout.rows[input.row - layout.row];
    const span = row && spanAt(row.spans, input.column - layout.column);
    if (span?.press) sendToDialog(dialog, { kind: 'key', key: span.press }, size);
    else if (span && row?.item !== undefined) dialog.click?.(row.item);
    return;
  }
  const lines = linesToScroll(input, props);
  if (lines === undefined) dialog.handle(input);
  else dialog.scroll = Math.max(0, Math.min(layOut().maxScroll, dialog.scroll + lines));
}

export function sendToDialog(dialog: OpenDialog, input: Input, size: Size): void {
  const props = dialog.props();
  if (input.kind === 'key' && (input.key === 'escape' || input.key === 'ctrl+c')) dialog.cancel();
  else if ('title' in props) sendToBox(dialog, props, input, size);
  else dialog.handle(input);
}
